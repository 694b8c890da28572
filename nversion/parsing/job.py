"""Parsing with a model, as a user has asked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, check_range, unknown, warn
from nversion.formats.alignment import skipped
from nversion.formats.annotated import AnnotatedWords, Faults
from nversion.formats.dialect import MALT_TAB
from nversion.formats.reader import Chunk, ReadOptions
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.model.trained import TrainedModel
from nversion.parsing.input_arcs import NO_INPUT_ARCS, InputArcs, read_kept_arcs, restore_foreign_labels
from nversion.parsing.results import ParsedBatch, ParsedShard, Tally
from nversion.routing.misc import read_routes, write_confidences, write_explanations
from nversion.routing.patterns import Patterns
from nversion.routing.routes import NO_RULE, assign
from nversion.routing.rules import Rule
from nversion.routing.swap import swap
from nversion.scoring.metrics import count
from nversion.text.tagger import TAG_COLUMNS


@dataclass(frozen=True, eq=False)
class Shard:
    """One worker's piece of the input. It is scanned already if it comes with another tool's trees."""

    chunk: Chunk | ScannedChunk
    external: Trees | None = None


@dataclass(frozen=True)
class _CollectingNotes(ReadOptions):
    """Keeps its warnings, for the main process to give."""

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
        needs_confidences = self.confidence or any(
            (rule.confidence, rule.budget) != (None, None) for rule in self.rules
        )
        if needs_confidences and model.confidence_model is None:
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

    def parse_batch(self, batch: Batch, given: InputArcs = NO_INPUT_ARCS) -> ParsedBatch:
        """Tag, parse, route and swap. Every way of parsing comes through here."""
        model = self.model
        batch = model.tag(batch)
        overrides = {word: composed(name) for word, name in self.overrides.items()}
        kept = None if given.kept is None else given.kept.renamed(model.scheme.names)
        consult = self._consults([*overrides.values(), *(given.routes.values if given.routes else ())])
        context = model.parse_base(batch, consult, given.external, kept, self.only)
        routes = assign(context, self.rules, overrides, given.routes, model.patterns.rules)
        routed = swap(context, routes, partial(model.answer, context), model.scheme.single_root)
        confidence = None
        if self.confidence and model.confidence_model is not None:
            confidence = model.confidence_model.confidence(replace(context, kept=given.kept), routed)
        tally = Tally(
            sentences=batch.n_sentences,
            words=batch.n_words,
            fallbacks=context.fallbacks,
            routed=count(routed.rule_of != NO_RULE),
            changed=count(~routed.trees.agrees(context.base)),
            refused=count(routed.refused),
        )
        return ParsedBatch(
            batch=batch,
            trees=restore_foreign_labels(routed.trees, context.base, given),
            base=context.base,
            routed=routed,
            confidence=confidence,
            tally=tally,
            complaints=tuple(model.column_check.complaints(batch)),
        )

    def _consults(self, asked: Iterable[str]) -> bool:
        """Whether anything needs the trees of versions that do not vote. `asked` are names that words are sent to."""
        if self.confidence or any(rule.needs_parses for rule in self.rules):
            return True
        named = {*(rule.use for rule in self.rules), *asked}
        return any(specialist.consults for name, specialist in self.model.specialists.items() if name in named)

    def read_input_arcs(self, words: AnnotatedWords) -> tuple[InputArcs, Faults]:
        """The arcs and routes that count under these options, and the sentences that cannot be parsed as they ask."""
        routes, faults = read_routes(words, self.model.names)
        kept = None
        if self.keep_arcs:
            kept, contradictions = read_kept_arcs(words, self.model.scheme)
            faults |= contradictions
        return InputArcs(kept=kept, routes=routes), dict(sorted(faults.items()))

    def new_columns(self, words: AnnotatedWords, parsed: ParsedBatch) -> dict[str, Column]:
        """The columns to write in place of the input's, apart from HEAD and DEPREL."""
        tags = {name: parsed.batch.column(name) for name in TAG_COLUMNS}
        columns = {name: column for name, column in tags.items() if column is not words.batch.column(name)}
        if self.explain or parsed.confidence is not None:
            misc = words.annotations("misc")
            if self.explain:
                misc = write_explanations(misc, parsed.base, parsed.routed)
            if parsed.confidence is not None:
                misc = write_confidences(misc, parsed.confidence)
            columns["misc"] = misc
        return columns

    def parse_shard(self, shard: Shard) -> ParsedShard:
        """From a piece of a file to the bytes that replace it."""
        read_options = _CollectingNotes(skip_bad=self.skip_bad)
        scanned = shard.chunk.scan(read_options) if isinstance(shard.chunk, Chunk) else shard.chunk
        if (self.explain or self.confidence) and scanned.dialect.format == MALT_TAB:
            cause = "Malt-Tab has no column for --explain or --confidence; `nversion convert` can make it CoNLL-U"
            raise NVersionError(f"{scanned.source}: {cause}")
        given, faults = self.read_input_arcs(scanned)
        for fault in faults.values():
            read_options.refuse(fault)
        scanned, given = _leave_out_bad(scanned, replace(given, external=shard.external), faults)
        passed_through = Tally(skipped=sum(map(len, skipped(scanned))) if self.skip_bad else 0)
        if not scanned.batch.n_words:
            return ParsedShard(scanned.data, passed_through, tuple(read_options.notes))

        parsed = self.parse_batch(scanned.batch, given)
        notes = (*read_options.notes, *(f"{scanned.source}: {complaint}" for complaint in parsed.complaints))
        output = scanned.render(parsed.trees, self.new_columns(scanned, parsed))
        return ParsedShard(output, parsed.tally + passed_through, notes, parsed.confidence)


def _leave_out_bad(scanned: ScannedChunk, given: InputArcs, faults: Faults) -> tuple[ScannedChunk, InputArcs]:
    """Without the sentences that have a fault, or that the other tool's file skipped. They pass through."""
    bad = set(faults)
    if given.external is not None:
        bad.update(np.flatnonzero(scanned.batch.sentences_with(given.external.heads < 0)).tolist())
    if not bad:
        return scanned, given
    return scanned.without(bad), given.take(~np.isin(scanned.batch.sentence_of, list(bad)))
