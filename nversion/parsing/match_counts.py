"""Counting the words that rules match."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from nversion.corpus.batch import Batch
from nversion.parsing.search import SearchedChunk
from nversion.routing.routes import assign
from nversion.routing.rules import Rule

_CONTEXT = 5


@dataclass
class MatchCount:
    """`matches` counts the words that the rule would pick alone, and `triggers` those that earlier routes leave."""

    rule: Rule
    matches: int = 0
    triggers: int = 0
    examples: list[tuple[int, str]] = field(default_factory=list)


def count_matches(rules: Sequence[Rule], chunks: Iterable[SearchedChunk], n_examples: int) -> list[MatchCount]:
    counts = [MatchCount(rule) for rule in rules]
    for chunk in chunks:
        matcher = chunk.matcher
        for each, n_triggers in zip(counts, assign(matcher.context, rules).triggers, strict=True):
            words = np.flatnonzero(matcher.triggers(each.rule))
            each.matches += len(words)
            each.triggers += n_triggers
            wanted = words[: n_examples - len(each.examples)].tolist()
            each.examples += [(int(chunk.scanned.lines[word]), _in_context(matcher.batch, word)) for word in wanted]
    return counts


def _in_context(batch: Batch, word: int) -> str:
    start, end = batch.offsets[batch.sentence_of[word] :][:2].tolist()
    places = range(max(start, word - _CONTEXT), min(end, word + _CONTEXT + 1))
    forms = batch.written("form")
    return " ".join(f"[{forms[place]}]" if place == word else forms[place] for place in places)
