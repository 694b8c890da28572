"""Parsing with a model, as a user has asked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from nversion.arrays import Floats
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed
from nversion.corpus.trees import Trees, words_with_arcs
from nversion.errors import NVersionError, check_range, unknown, warn
from nversion.formats.annotated import AnnotatedWords, Faults
from nversion.formats.misc_keys import BY_FORBID, BY_SET
from nversion.model.trained import TrainedModel
from nversion.parsing.base_parse import BaseParse, BaseParser, Stages
from nversion.parsing.input_arcs import NO_INPUT_ARCS, InputArcs, read_kept_arcs, restore_foreign_labels
from nversion.parsing.mended import Remembered, apply_mend_confidences, recall_sentences
from nversion.parsing.results import ParsedBatch, Tally
from nversion.parsing.second_opinion import second_opinion
from nversion.routing.context import ParseContext, overwritten
from nversion.routing.forbidding import Enforced, Owners, enforce
from nversion.routing.misc import marks_of, read_routes, write_confidences, write_explanations
from nversion.routing.orders import Orders
from nversion.routing.patterns import Patterns
from nversion.routing.reparsing import Reparser, in_known_labels
from nversion.routing.routes import NO_RULE, Routes, assign
from nversion.routing.rules import GENERAL, Rule
from nversion.routing.statements import UNSTATED, Statements
from nversion.routing.swap import swap
from nversion.scoring.metrics import count
from nversion.text.tagger import TAG_COLUMNS
from nversion.text.token_lists import TokenLists


@dataclass(frozen=True, eq=False, kw_only=True)
class ParseJob:
    """A model and the user's options, checked against each other."""

    model: TrainedModel
    only: str | None = None
    specialists: bool = True
    patterns: Sequence[Patterns] = ()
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
        return {verdict.use for verdict in self.model.report.verdicts} - {BY_SET, BY_FORBID, *self.model.names}

    @property
    def _stored_rules(self) -> tuple[Rule, ...]:
        return self.model.patterns.rules if self.specialists and self.only is None else ()

    def _rules(self) -> tuple[Rule, ...]:
        rules = (*(rule for patterns in self.patterns for rule in self._usable(patterns)), *self._stored_rules)
        if self.budget is None:
            return rules
        check_range("budget", self.budget, 0, 1)
        if all(rule.budget is None for rule in rules):
            raise NVersionError("--budget needs a rule with a budget, such as that of the recipe neural")
        return tuple(rule if rule.budget is None else replace(rule, budget=self.budget) for rule in rules)

    def _usable(self, patterns: Patterns) -> list[Rule]:
        dropped = self._dropped()
        patterns.check_uses(self.model.names, spared=dropped)
        for name in sorted(dropped & {rule.use for rule in patterns.rules}):
            warn(f"{patterns.toml_file.source}: the model did not keep {name!r}, so its rules are left out")
        return [rule for rule in patterns.with_actions() if rule.use not in dropped]

    @cached_property
    def token_lists(self) -> TokenLists:
        lists = self.model.patterns.token_lists
        for patterns in self.patterns:
            lists |= patterns.token_lists
        return lists

    @cached_property
    def _stages(self) -> Stages:
        return Stages.of(self.rules)

    @cached_property
    def _forbidding(self) -> dict[int, Rule]:
        return {index: rule for index, rule in enumerate(self.rules) if rule.forbids}

    @cached_property
    def _rules_of_mends(self) -> frozenset[int]:
        names = {name for mend in self.model.mends for name in mend.rules}
        # The model's own rules come last, after those of the user's pattern files, which may have the same names.
        first_stored = len(self.rules) - len(self._stored_rules)
        return frozenset(index for index, rule in enumerate(self._stored_rules, first_stored) if rule.name in names)

    @cached_property
    def _remembers(self) -> bool:
        return self.specialists and self.only is None and any(mend.memory for mend in self.model.mends)

    @cached_property
    def _reparser(self) -> Reparser:
        model = self.model
        if not self._remembers and not any(rule.is_stated for rule in self.rules):
            return Reparser(model.scheme, None)
        names = [self.only] if self.only else dict.fromkeys([*model.tuned.versions, GENERAL, *model.consulted])
        versions = [model.ensemble.versions[name] for name in names if name not in model.ensemble.revises]
        return Reparser.of(model.scheme, versions)

    @cached_property
    def _taggings(self) -> dict[str, TrainedModel]:
        """For each version that has a tagger of its own, the model as it tags for that version."""
        return {name: replace(self.model, tagger=tagger) for name, tagger in self.model.version_taggers.items()}

    def parse_batch(self, batch: Batch, given: InputArcs = NO_INPUT_ARCS) -> ParsedBatch:
        """Tag and parse around the `set` rules, route, swap and enforce the `forbid` rules.

        Every way of parsing comes through here.
        """
        model = self.model
        overrides = {word: composed(name) for word, name in self.overrides.items()}
        consult = self._consults([*overrides.values(), *(given.routes.values if given.routes else ())])
        tagging = self._taggings.get(self.only or "", model)
        parser = BaseParser(model, tagging, self._reparser, consult, self.only, self._rules_of_mends)
        base = parser.parse(batch, given, self.rules, self._stages)
        routes = assign(base.context, self.rules, overrides, given.routes, model.patterns.rules)
        base = self._tag_for_versions(parser, batch, base, routes)
        context = base.context
        tagged = base.tagged
        routed = swap(context, routes, partial(model.answer, context), model.scheme.single_root)
        trees = restore_foreign_labels(routed.trees, context.base, base.arcs)
        remembered = self._recall(batch, tagged, trees, base, routes, given)
        if remembered is not None:
            trees = remembered.trees
            tagged = remembered.batch
        enforced = self._enforce(context, tagged, trees, given, base.statements)
        orders = self._orders(base.statements, enforced)
        tally = Tally(
            sentences=batch.n_sentences,
            words=batch.n_words,
            fallbacks=context.fallbacks,
            routed=count(routed.rule_of != NO_RULE),
            changed=count(~routed.trees.agrees(context.base)),
            refused=count(routed.refused),
        )
        complaints = list(model.column_check.complaints(tagged))
        if orders is not None:
            complaints += orders.complaints()
            tally = replace(
                tally,
                stated=count(orders.stated_by != UNSTATED),
                forbidden=count(orders.changed_by != UNSTATED),
                unmet=count(orders.unmet != UNSTATED),
                clashes=base.statements.clashes + (0 if enforced is None else enforced.clashes),
            )
        parsed = ParsedBatch(
            batch=tagged,
            trees=trees if enforced is None else enforced.trees,
            base=self._unstated_trees(parser, batch, given, base) if self.explain else context.base,
            routed=routed,
            confidence=None,
            tally=tally,
            complaints=tuple(complaints),
            orders=orders,
            remembered=remembered,
        )
        if self.confidence:
            return replace(parsed, confidence=self._confidence(replace(context, kept=base.arcs.kept), parsed))
        return parsed

    def _tag_for_versions(self, parser: BaseParser, batch: Batch, base: BaseParse, routes: Routes) -> BaseParse:
        """The parse, in which a version's own tagger has tagged the sentences that are routed to that version."""
        for name, tagging in self._taggings.items():
            if name != self.only:
                sentences = batch.sentences_with(routes.using(name))
                tagged = parser.retagger(batch).retag(tagging, base.tagged, sentences, base.statements)
                base = replace(
                    base, tagged=tagged, context=replace(base.context, batch=base.statements.as_read(tagged))
                )
        return base

    def _recall(
        self, batch: Batch, tagged: Batch, trees: Trees, base: BaseParse, routes: Routes, given: InputArcs
    ) -> Remembered | None:
        """What the user says of a sentence for this run counts before what a mend remembers of it."""
        if not self._remembers:
            return None
        n_stored = len(self._stored_rules)
        exempt = base.statements.rule_of() < len(self.rules) - n_stored
        exempt |= (routes.rule_of != NO_RULE) & (routes.rule_of < len(routes.rules) - n_stored)
        if given.kept is not None:
            exempt |= words_with_arcs(given.kept)
        return recall_sentences(self.model, batch, tagged, trees, exempt, self._reparser)

    def _enforce(
        self, context: ParseContext, tagged: Batch, trees: Trees, given: InputArcs, statements: Statements
    ) -> Enforced | None:
        if not self._forbidding:
            return None
        context = replace(context, batch=tagged)
        second = second_opinion(self.model, context) if self.specialists and self.only is None else None
        return enforce(context, trees, given.misc, self._forbidding, Owners.of(statements), self._reparser, second)

    def _orders(self, statements: Statements, enforced: Enforced | None) -> Orders | None:
        if enforced is not None:
            return Orders(self.rules, statements.rule_of(), enforced.rule_of, enforced.unmet)
        if statements or statements.clashes:
            nothing = np.full(statements.batch.n_words, UNSTATED, np.int32)
            return Orders(self.rules, statements.rule_of(), nothing, nothing)
        return None

    def _unstated_trees(self, parser: BaseParser, batch: Batch, given: InputArcs, base: BaseParse) -> Trees:
        """The base tree as it would be without the `set` rules."""
        if not base.statements:
            return base.trees
        sentences = batch.sentences_with(base.statements.rule_of() != UNSTATED)
        words = batch.words_of(sentences)
        plain = replace(parser, consult=False).parse(batch.select(sentences), given.take(words), (), Stages.of(()))
        return overwritten(base.trees, words, plain.trees)

    def _confidence(self, context: ParseContext, parsed: ParsedBatch) -> Floats:
        """Of the final arcs. One that a `forbid` rule changed is judged as the versions see it, even if it was kept."""
        assert self.model.confidence_model is not None
        routed = parsed.routed
        if parsed.orders is not None:
            changed = np.flatnonzero(parsed.orders.changed_by != UNSTATED)
            arcs = in_known_labels(parsed.trees.take(changed), self.model.scheme)
            arcs = Trees(arcs.heads, arcs.labels.clip(0), arcs.names)
            routed = replace(routed, trees=overwritten(routed.trees, changed, arcs))
            if context.kept is not None:
                context = replace(context, kept=overwritten(context.kept, changed, Trees.unknown(len(changed))))
        confidence = self.model.confidence_model.confidence(context, routed)
        if not self.model.mends:
            return confidence
        return apply_mend_confidences(self.model, confidence, parsed.routed, parsed.orders, parsed.remembered)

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
        return InputArcs(kept=kept, routes=routes, misc=self.read_misc(words)), dict(sorted(faults.items()))

    def read_misc(self, words: AnnotatedWords) -> Column | None:
        return words.column("misc") if any("misc" in rule.trigger.columns for rule in self.rules) else None

    def new_columns(self, words: AnnotatedWords, parsed: ParsedBatch) -> dict[str, Column]:
        """The columns to write in place of the input's, apart from HEAD and DEPREL."""
        tags = {name: parsed.batch.written(name) for name in TAG_COLUMNS}
        columns = {name: column for name, column in tags.items() if column is not words.batch.column(name)}
        if self.explain or parsed.confidence is not None:
            misc = words.annotations("misc")
            if self.explain:
                marks = marks_of(parsed.batch, ~parsed.trees.agrees(parsed.base), parsed.routed, parsed.orders)
                if parsed.remembered is not None:
                    marks |= parsed.remembered.marks()
                misc = write_explanations(misc, parsed.base, marks)
            if parsed.confidence is not None:
                misc = write_confidences(misc, parsed.confidence)
            columns["misc"] = misc
        return columns
