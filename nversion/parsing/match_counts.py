"""Counting the words that rules match in a file."""

from dataclasses import dataclass, field

import numpy as np

from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.formats.alignment import sound_trees
from nversion.formats.decoding import Source
from nversion.formats.reader import ReadOptions, read
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.model.trained import TrainedModel
from nversion.routing.context import ParseContext
from nversion.routing.matching import Matcher
from nversion.routing.patterns import Patterns
from nversion.routing.routes import assign
from nversion.routing.rules import Rule

_CONTEXT = 5


@dataclass
class Matches:
    """`matches` counts the words that the rule would pick alone, and `triggers` those that earlier rules leave."""

    rule: Rule
    matches: int = 0
    triggers: int = 0
    examples: list[tuple[int, str]] = field(default_factory=list)


def matches_in(
    patterns: Patterns, source: Source, read_options: ReadOptions, model: TrainedModel | None, n_examples: int
) -> list[Matches]:
    """Rules see the model's base tree, or without a model the file's own."""
    found = [Matches(rule) for rule in patterns.rules]
    for scanned in read(source, read_options):
        if not scanned.batch.n_words:
            continue
        if model is None:
            context = _own_context(patterns, scanned, read_options)
        else:
            context = model.parse_base(model.tag(scanned.batch), consult=True)
        matcher, triggers = Matcher(context), assign(context, patterns.rules).triggers
        for each, count in zip(found, triggers, strict=True):
            words = np.flatnonzero(matcher.triggers(each.rule)).tolist()
            each.matches, each.triggers = each.matches + len(words), each.triggers + count
            wanted = words[: n_examples - len(each.examples)]
            each.examples += [(int(scanned.lines[word]), _in_context(context.batch, word)) for word in wanted]
    return found


def _own_context(patterns: Patterns, scanned: ScannedChunk, read_options: ReadOptions) -> ParseContext:
    for rule in patterns.rules:
        if rule.needs_parses:
            with patterns.blaming(rule):
                raise NVersionError("it tests what a model's versions say, so give --model")
    needy = next((rule for rule in patterns.rules if rule.trigger.needs_tree or rule.target == "head"), None)
    if needy is None:
        return ParseContext(scanned.batch, Trees.unknown(scanned.batch.n_words))
    trees = sound_trees(scanned, read_options, partial=True)
    if not read_options.skip_bad and (trees.heads < 0).all():
        raise scanned.fault(
            0, f"the rule {needy.name!r} looks at the tree, and there is none; give --model to parse it"
        )
    return ParseContext(scanned.batch, trees)


def _in_context(batch: Batch, word: int) -> str:
    start, end = batch.offsets[batch.sentence_of[word] :][:2].tolist()
    places = range(max(start, word - _CONTEXT), min(end, word + _CONTEXT + 1))
    return " ".join(f"[{batch.form[place]}]" if place == word else batch.form[place] for place in places)
