"""Finding every match of some rules in a corpus, a chunk at a time."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from nversion.arrays import Ints
from nversion.corpus.batch import COLUMNS
from nversion.corpus.column import Column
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
from nversion.routing.rules import Rule

WORD_FIELDS = ("id", *COLUMNS, "head", "deprel")

_COMMENT = re.compile(rb"^#[ \t]*(sent_id|text)[ \t]*=(.*)", re.MULTILINE)


@dataclass(frozen=True)
class Match:
    """One match of a rule. `line` is that of the rule's own word in `file`.

    `sent_id` and `text` are those of the sentence's comments, or else its number from 1 and its words with spaces
    between them. `words` has the rule's own word as "word", and each that `as` names. A word is a dictionary with id,
    form, lemma, upos, xpos, feats, head and deprel, in which id and head are numbers, and a missing head is None.
    """

    rule: str
    file: str
    line: int
    sent_id: str
    text: str
    words: dict[str, dict[str, Any]]


@dataclass(frozen=True, eq=False)
class SearchedChunk:
    """`matcher` sees the trees of `scanned`, or a model's if it `is_parsed`. `n_before` sentences precede the chunk."""

    scanned: ScannedChunk
    matcher: Matcher
    is_parsed: bool
    n_before: int

    def matches(self, rules: Iterable[Rule]) -> list[tuple[int, Match]]:
        """Each match with the index of its sentence, in the order of their words, and for one word of their rules."""
        batch = self.matcher.batch
        described: dict[int, tuple[str, str]] = {}
        found = []
        for rule in rules:
            rows = self.matcher.named_words(rule)
            if not len(rows):
                continue
            names = rule.trigger.named_steps
            named = zip(*(self._words(rows[:, step]) for step in names.values()), strict=True)
            sentences = batch.sentence_of[rows[:, 0]].tolist()
            for sentence, line, words in zip(sentences, self.scanned.lines[rows[:, 0]].tolist(), named, strict=True):
                if sentence not in described:
                    described[sentence] = self._describe(sentence)
                by_name = dict(zip(names, words, strict=True))
                found.append((sentence, Match(rule.name, self.scanned.source, line, *described[sentence], by_name)))
        return sorted(found, key=lambda each: each[1].line)

    @cached_property
    def _arcs(self) -> Trees:
        """The file's arcs are shown even if no rule looks at them."""
        base = self.matcher.context.base
        return base if base.names else self.scanned.arcs(partial=True)[0]

    @cached_property
    def _deprels(self) -> Column:
        return self._arcs.label_column()

    def _words(self, words: Ints) -> list[dict[str, Any]]:
        batch = self.matcher.batch
        columns = [
            batch.ids[words].tolist(),
            *(batch.written(name).take(words).strings() for name in COLUMNS),
            [head if head >= 0 else None for head in self._arcs.heads[words].tolist()],
            self._deprels.take(words).strings(),
        ]
        return [dict(zip(WORD_FIELDS, cells, strict=True)) for cells in zip(*columns, strict=True)]

    def _describe(self, sentence: int) -> tuple[str, str]:
        """The sentence's id and text."""
        scanned = self.scanned
        first, end = scanned.offsets[sentence : sentence + 2].tolist()
        comments = dict(_COMMENT.findall(scanned.data[scanned.spans[sentence, 0] : scanned.cells[first, 0]]))
        sent_id = comments.get(b"sent_id", b"").decode().strip()
        text = comments.get(b"text", b"").decode().strip()
        return (
            sent_id or str(self.n_before + sentence + 1),
            text or " ".join(scanned.batch.form.take(slice(first, end)).strings()),
        )


def searched_chunks(
    patterns: Patterns, source: Source, read_options: ReadOptions, model: TrainedModel | None = None, n_before: int = 0
) -> Iterator[SearchedChunk]:
    """Rules see the model's base tree, or without a model the file's own."""
    if model is None:
        _refuse_tests_of_parses(patterns)
    tests_misc = any("misc" in rule.trigger.columns for rule in patterns.rules)
    for scanned in read(source, read_options):
        if not len(scanned.lines):
            continue
        if model is None:
            context = ParseContext(scanned.batch, _own_trees(patterns, scanned, read_options))
        else:
            context = model.parse_base(model.tag(scanned.batch), consult=True)
        matcher = Matcher(context, scanned.column("misc") if tests_misc else None)
        yield SearchedChunk(scanned, matcher, model is not None, n_before)
        n_before += scanned.batch.n_sentences


def _refuse_tests_of_parses(patterns: Patterns) -> None:
    for rule in patterns.rules:
        if rule.needs_parses:
            with patterns.blaming(rule):
                raise NVersionError("it tests what a model's versions say, so give --model")


def _own_trees(patterns: Patterns, scanned: ScannedChunk, read_options: ReadOptions) -> Trees:
    needy = next((rule for rule in patterns.rules if rule.trigger.needs_tree or rule.target == "head"), None)
    if needy is None:
        return Trees.unknown(scanned.batch.n_words)
    trees = sound_trees(scanned, read_options, partial=True)
    if not read_options.skip_bad and (trees.heads < 0).all():
        cause = f"the rule {needy.name!r} looks at the tree, and there is none; give --model to parse it"
        raise scanned.fault(0, cause)
    return trees
