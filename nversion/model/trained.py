"""A trained recipe: all that a model file holds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from nversion.arrays import Mask
from nversion.combiners.combiner import Combined, Combiner
from nversion.combiners.tuning_set import TunedCombiner
from nversion.config import Table, TomlFile
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, unknown
from nversion.model.column_check import ColumnCheck
from nversion.model.external import ExternalCombiner, ExternalTrees, ExternalVersion, check_protocols
from nversion.model.mends import Mend
from nversion.model.training_report import Fingerprints, TrainingReport
from nversion.parsers.version import Version
from nversion.routing.context import ParseContext
from nversion.routing.patterns import Patterns
from nversion.routing.rules import GENERAL, Rule
from nversion.scoring.metrics import Convention
from nversion.specialize.adapted import AdaptedParser
from nversion.specialize.confidence import ConfidenceModel
from nversion.specialize.examples import on_sentences
from nversion.specialize.specialist import Specialist
from nversion.text.any_tokenizer import AnyTokenizer
from nversion.text.normalize.normalizer import Normalizer
from nversion.text.tagger import Tagger
from nversion.text.token_lists import NO_TOKEN_LISTS, TokenLists
from nversion.text.upgrade import infer_normalizer


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The versions, and for each reviser the name of the version that it revises."""

    versions: dict[str, Version]
    revises: dict[str, str]

    def __post_init__(self) -> None:
        order = {name: place for place, name in enumerate(self.versions)}
        if GENERAL not in order or not all(order.get(b, len(order)) < order.get(a, 0) for a, b in self.revises.items()):
            raise ValueError("there must be a general version, and a reviser must come after what it revises")

    def parse(
        self, names: Iterable[str], batch: Batch, kept: Trees | None, done: Mapping[str, Trees]
    ) -> dict[str, Trees]:
        """The trees that are `done`, with those of the named versions and of whatever these revise."""
        wanted = set(names) - set(done)
        parses = dict(done)
        for name in reversed(self.versions):
            if name in wanted and name in self.revises and self.revises[name] not in done:
                wanted.add(self.revises[name])
        for name in filter(wanted.__contains__, self.versions):
            parses[name] = self.versions[name].parse(batch, kept, parses.get(self.revises.get(name, "")))
        return parses


@dataclass(frozen=True, eq=False)
class TrainedModel:
    """`consulted` names the versions that specialists and confidences consult. `rules` is a pattern file's text.

    `trained_on` has the sentences that the versions learned from, and `specialized_on` those of the specialists.
    `version_taggers` has the versions' own taggers, which tag again the sentences that are routed to them whole.
    `mends` has the newest first.
    """

    recipe: TomlFile
    scheme: Scheme
    convention: Convention
    column_check: ColumnCheck
    ensemble: Ensemble
    consulted: tuple[str, ...]
    tuned: TunedCombiner
    report: TrainingReport
    trained_on: Fingerprints
    specialized_on: Fingerprints
    confidence_model: ConfidenceModel | None = None
    rules: str = ""
    specialists: dict[str, Specialist] = field(default_factory=dict)
    tokenizer: AnyTokenizer | None = None
    tagger: Tagger | None = None
    version_taggers: dict[str, Tagger] = field(default_factory=dict)
    normalizer: Normalizer | None = None
    mends: tuple[Mend, ...] = ()

    def __post_init__(self) -> None:
        needed = {name for specialist in self.specialists.values() for name in specialist.consults}
        if self.confidence_model is not None:
            needed |= self.confidence_model.consulted
        named = {*self.consulted, *self.tuned.versions, *self.version_taggers}
        if not needed <= set(self.consulted) or not named <= set(self.ensemble.versions):
            raise ValueError("a part of the model names a version that is not there")
        self.patterns.check_uses(self.names)
        if self.normalizer is None:
            normalizer, tokenizer = infer_normalizer(self.tokenizer, self.tagger)
            object.__setattr__(self, "normalizer", normalizer)
            object.__setattr__(self, "tokenizer", tokenizer)

    @cached_property
    def patterns(self) -> Patterns:
        return Patterns.parse(self.rules, "the model's rules")

    @property
    def names(self) -> tuple[str, ...]:
        """All that a word can be routed to."""
        return (*self.ensemble.versions, *self.specialists)

    @property
    def taken_names(self) -> set[str]:
        """Those that a new rule, specialist or mend cannot have."""
        return {*self.names, *(rule.name for rule in self.patterns.rules), *(mend.name for mend in self.mends)}

    @property
    def needs_external_trees(self) -> bool:
        return isinstance(self.ensemble.versions[GENERAL], ExternalTrees)

    def tag(self, batch: Batch) -> Batch:
        """The batch as parsers and rules read it, with its blank cells filled if the model has a tagger."""
        assert self.normalizer is not None
        return self.normalizer.tag(batch, self.tagger)

    def parse_base(
        self,
        batch: Batch,
        consult: bool,
        external: Trees | None = None,
        kept: Trees | None = None,
        only: str | None = None,
    ) -> ParseContext:
        """Run the versions and combine their trees. With `consult`, all that are `consulted` run too.

        `external` stands in for the general version's trees, and the version `only` for the combination.
        """
        done = {} if external is None else {GENERAL: self.scheme.mend(external, batch.offsets, kept)}
        names = [only] if only else list(self.tuned.versions)
        if consult:
            names += self.consulted
        return self.combine(batch, self.ensemble.parse(names, batch, kept, done), consult, kept, only)

    def combine(
        self, batch: Batch, parses: dict[str, Trees], consult: bool, kept: Trees | None = None, only: str | None = None
    ) -> ParseContext:
        """The second half of `parse_base`, once the versions have run."""
        if only:
            combined = Combined(parses[only])
        else:
            combined = self.tuned.combiner.combine(batch, [parses[name] for name in self.tuned.versions])
        base = combined.trees.renamed(self.scheme.names)
        if kept is not None:
            base = self.scheme.mend(base, batch.offsets, kept)
        consulted = self.consulted if consult else ()
        familiar = self.find_familiar(batch)
        context = ParseContext(
            batch, base, parses, consulted, kept=kept, fallbacks=combined.fallbacks, familiar=familiar
        )
        if consult and self.confidence_model is not None:
            return self.confidence_model.add_confidences(context)
        return context

    def find_familiar(self, batch: Batch) -> dict[str, Mask]:
        """For each specialist of a domain, the words whose sentences are like those that it learned from."""
        return {
            name: specialist.familiarity.words(batch)
            for name, specialist in self.specialists.items()
            if isinstance(specialist, AdaptedParser) and specialist.familiarity is not None
        }

    def answer(self, context: ParseContext, name: str, words: Mask) -> Trees:
        """A version or specialist that has not yet run sees only the sentences that hold one of the words."""
        if name in context.parses:
            return context.parses[name]
        specialist = self.specialists.get(name)
        return on_sentences(context, words, partial(self._parse, name) if specialist is None else specialist.answer)

    def _parse(self, name: str, context: ParseContext, words: Mask) -> Trees:
        return self.ensemble.parse([name], context.batch, context.kept, context.parses)[name]

    def with_external_parts(self, versions: dict[str, Version], combiner: Combiner | None) -> "TrainedModel":
        """The model with the caller's own objects back in the places that the file kept for them."""
        check_protocols(versions, combiner)
        ours = dict(self.ensemble.versions)
        tuned = self.tuned
        places = [name for name, version in ours.items() if isinstance(version, ExternalVersion)]
        for name, version in versions.items():
            if name not in places:
                raise NVersionError(unknown("version of the caller's own", name, places))
            ours[name] = ExternalVersion(name, self.scheme, version)
        if combiner is not None:
            if not isinstance(tuned.combiner, ExternalCombiner):
                raise NVersionError("the model was not trained with a combiner of the caller's own")
            tuned = replace(tuned, combiner=ExternalCombiner(self.scheme, combiner))
        return replace(self, ensemble=replace(self.ensemble, versions=ours), tuned=tuned)

    def with_rules(
        self, rules: Sequence[Rule], tables: Mapping[str, Table] | None = None, token_lists: TokenLists = NO_TOKEN_LISTS
    ) -> "TrainedModel":
        """With these rules in place of its own, and with more specialists' `tables` and more `token_lists`.

        A specialist that no rule uses is left out.
        """
        used = {rule.use for rule in rules}
        all_tables = self.patterns.specialists | dict(tables or {})
        used_tables = {name: table for name, table in all_tables.items() if name in used}
        return replace(
            self,
            rules=Patterns.of(rules, used_tables, self.patterns.token_lists | token_lists).toml_file.text,
            specialists={name: specialist for name, specialist in self.specialists.items() if name in used},
        )

    def without(self, names: Iterable[str]) -> "TrainedModel":
        """Without these mends, rules or specialists. A mend or specialist goes with its rules, and with the last."""
        gone = set(names)
        rules = self.patterns.rules
        valid = dict.fromkeys([*(mend.name for mend in self.mends), *self.specialists, *(rule.name for rule in rules)])
        if strangers := gone - set(valid):
            raise NVersionError(
                unknown("mend, specialist or rule" if self.mends else "specialist or rule", min(strangers), valid)
            )
        gone_specialists = gone & set(self.specialists)
        removed = gone | {name for mend in self.mends if mend.name in gone for name in mend.rules}
        removed |= {rule.name for rule in rules if rule.use in gone_specialists}
        mends = []
        for mend in self.mends:
            left = tuple(name for name in mend.rules if name not in removed)
            if mend.name not in gone and (left or not mend.rules):
                mends.append(replace(mend, rules=left))
        removed &= {rule.name for rule in rules}
        verdicts = tuple(replace(v, verdict="removed") if v.rule in removed else v for v in self.report.verdicts)
        only_mends = removed <= {name for mend in self.mends for name in mend.rules}
        report = self.report if only_mends else replace(self.report, verdicts=verdicts, final_las=None)
        model = self.with_rules([rule for rule in rules if rule.name not in removed])
        return replace(model, mends=tuple(mends), report=report)
