"""Parsing one chunk with a model, as a user has asked."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, field, replace
from functools import partial

import numpy as np

from nversion.arrays import Floats
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, check_range, unknown, warn
from nversion.formats.alignment import skipped
from nversion.formats.dialect import MALT_TAB
from nversion.formats.reader import Chunk, ReadOptions
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.model.trained import TrainedModel
from nversion.parsing.input_arcs import kept_arcs, with_own_labels
from nversion.routing.context import ParseContext
from nversion.routing.misc import asked_routes, explained, with_confidences
from nversion.routing.patterns import Patterns
from nversion.routing.routes import NO_RULE, assign
from nversion.routing.rules import Rule
from nversion.routing.swap import Routed, swap
from nversion.scoring.metrics import count
from nversion.text.tagger import TAG_COLUMNS


@dataclass(frozen=True)
class Tally:
    """Of the `routed` words, some `changed`, and some were `refused` a swap that would have left no tree.

    `fallbacks` counts the sentences where the combined arcs made no tree. `skipped` ones passed through as they came.
    """

    sentences: int = 0
    words: int = 0
    fallbacks: int = 0
    routed: int = 0
    changed: int = 0
    refused: int = 0
    skipped: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*map(sum, zip(astuple(self), astuple(other), strict=True)))


@dataclass(frozen=True, eq=False)
class Shard:
    """A chunk to parse, or a chunk with another tool's trees for it."""

    text: Chunk | ScannedChunk
    base: Trees | None = None


@dataclass(frozen=True, eq=False)
class Parsed:
    """`notes` are warnings, which a worker on another machine could not give itself."""

    data: bytes
    tally: Tally
    notes: tuple[str, ...]
    confidence: Floats | None = None


@dataclass(frozen=True)
class _Noting(ReadOptions):
    notes: list[str] = field(default_factory=list)

    def report(self, message: str) -> None:
        self.notes.append(message)


@dataclass(frozen=True, eq=False, kw_only=True)
class ParseJob:
    """A model and the user's options, checked against each other."""

    model: TrainedModel
    only: str | None = None
    specialists: bool = True
    patterns: Patterns | None = None
    overrides: Mapping[str, str] = field(default_factory=dict)
    budget: float | None = None
    keep_arcs: bool = False
    explain: bool = False
    confidence: bool = False
    skip_bad: bool = False
    rules: tuple[Rule, ...] = field(init=False)

    def __post_init__(self) -> None:
        model = self.model
        if self.only is not None and self.only not in model.ensemble.versions:
            raise NVersionError(f"--only: {unknown('version', self.only, model.ensemble.versions)}")
        for word, name in self.overrides.items():
            if composed(name) not in model.names:
                hint = ". Its rules failed in training; --force keeps them" if name in self._dropped() else ""
                raise NVersionError(f"--override {word}: {unknown('version or specialist', name, model.names)}{hint}")
        object.__setattr__(self, "rules", self._rules())
        judged = self.confidence or any((rule.confidence, rule.budget) != (None, None) for rule in self.rules)
        if judged and model.confidence_model is None:
            raise NVersionError("the model has no confidences, since nothing was held out in its training")
        if self.confidence and self.only is not None and model.tuned.versions != (self.only,):
            raise NVersionError("confidences are calibrated for the combined tree, so they cannot go with --only")

    def _dropped(self) -> set[str]:
        return {verdict.use for verdict in self.model.report.verdicts} - set(self.model.names)

    def _rules(self) -> tuple[Rule, ...]:
        rules = self.model.patterns.rules if self.specialists and self.only is None else ()
        if self.patterns is not None:
            dropped = self._dropped()
            self.patterns.check_uses(self.model.names, spared=dropped)
            for name in sorted(dropped & {rule.use for rule in self.patterns.rules}):
                warn(f"{self.patterns.toml_file.source}: the model did not keep {name!r}, so its rules are left out")
            rules = (*(rule for rule in self.patterns.rules if rule.use not in dropped), *rules)
        if self.budget is None:
            return rules
        check_range("budget", self.budget, 0, 1)
        if all(rule.budget is None for rule in rules):
            raise NVersionError("--budget needs a rule with a budget, such as that of the recipe neural")
        return tuple(rule if rule.budget is None else replace(rule, budget=self.budget) for rule in rules)

    def parse(self, shard: Shard) -> Parsed:
        read_options, model = _Noting(skip_bad=self.skip_bad), self.model
        scanned = shard.text.scan(read_options) if isinstance(shard.text, Chunk) else shard.text
        if (self.explain or self.confidence) and scanned.dialect.format == MALT_TAB:
            cause = "Malt-Tab has no column for --explain or --confidence; `nversion convert` can make it CoNLL-U"
            raise NVersionError(f"{scanned.source}: {cause}")
        scanned, base, kept, asked = self._screened(scanned, shard.base, read_options)
        n_skipped = sum(map(len, skipped(scanned))) if self.skip_bad else 0
        tally = Tally(scanned.batch.n_sentences, scanned.batch.n_words, skipped=n_skipped)
        if not tally.words:
            return Parsed(scanned.data, tally, tuple(read_options.notes))

        batch = scanned.batch if model.tagger is None else model.tagger.tag(scanned.batch)
        notes = [*read_options.notes, *(f"{scanned.source}: {each}" for each in model.column_check.complaints(batch))]
        columns = {
            name: batch.column(name) for name in TAG_COLUMNS if batch.column(name) is not scanned.batch.column(name)
        }
        context, routed, fallbacks = self.route(batch, base, kept, asked)
        trees, confidence = with_own_labels(routed.trees, context, kept, base), None
        if self.explain:
            columns["misc"] = explained(scanned.annotations("misc"), context.base, routed)
        if self.confidence and model.confidence_model is not None:
            confidence = model.confidence_model.confidence(replace(context, kept=kept), routed)
            columns["misc"] = with_confidences(columns.get("misc") or scanned.annotations("misc"), confidence)
        counts = (
            count(words) for words in (routed.rule_of != NO_RULE, ~routed.trees.agrees(context.base), routed.refused)
        )
        tally += Tally(0, 0, fallbacks, *counts)
        return Parsed(scanned.render(trees, columns), tally, tuple(notes), confidence)

    def route(
        self, batch: Batch, base: Trees | None = None, kept: Trees | None = None, asked: Column | None = None
    ) -> tuple[ParseContext, Routed, int]:
        """The base tree's context, the final trees, and how many sentences the combiner gave up on."""
        model, overrides = self.model, {word: composed(name) for word, name in self.overrides.items()}
        named = {*(rule.use for rule in self.rules), *overrides.values(), *(asked.values if asked else ())}
        consult = any(specialist.consults for name, specialist in model.specialists.items() if name in named)
        consult = consult or self.confidence or any(rule.needs_parses for rule in self.rules)
        known = None if kept is None else kept.renamed(model.scheme.names)
        context, fallbacks = model.context(batch, consult, base, known, self.only)
        routes = assign(context, self.rules, overrides, asked, model.patterns.rules)
        return context, swap(context, routes, partial(model.answer, context), model.scheme.single_root), fallbacks

    def _screened(
        self, scanned: ScannedChunk, base: Trees | None, read_options: ReadOptions
    ) -> tuple[ScannedChunk, Trees | None, Trees | None, Column | None]:
        """The chunk without the sentences that cannot be parsed as asked, and its base, kept arcs and routes."""
        asked, faults = asked_routes(scanned, self.model.names)
        kept, contradictions = kept_arcs(scanned, self.model.scheme) if self.keep_arcs else (None, {})
        for _, fault in sorted((faults | contradictions).items()):
            read_options.refuse(fault)
        bad = {*faults, *contradictions}
        if base is not None:
            bad |= set(np.flatnonzero(scanned.batch.sentences_with(base.heads < 0)).tolist())
        if not bad:
            return scanned, base, kept, asked
        words = ~np.isin(scanned.batch.sentence_of, list(bad))
        return scanned.without(bad), base and base.take(words), kept and kept.take(words), asked and asked.take(words)
