"""A trained recipe: all that a model file holds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from nversion.arrays import Mask
from nversion.combiners.combiner import Combiner
from nversion.combiners.tuning_set import Choice
from nversion.config import Document
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, unknown
from nversion.model.column_check import Expectations
from nversion.model.external import BaseFile, OwnCombiner, OwnVersion, check_protocols
from nversion.model.training_report import Fingerprints, Record
from nversion.parsers.version import Version
from nversion.routing.context import Scene
from nversion.routing.patterns import Patterns
from nversion.routing.rules import GENERAL
from nversion.scoring.metrics import Convention
from nversion.specialize.confidence import Assurance
from nversion.specialize.examples import on_sentences
from nversion.specialize.specialist import Specialist
from nversion.text.any_tokenizer import AnyTokenizer
from nversion.text.tagger import Tagger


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
        wanted, parses = set(names) - set(done), dict(done)
        for name in reversed(self.versions):
            if name in wanted and name in self.revises and self.revises[name] not in done:
                wanted.add(self.revises[name])
        for name in filter(wanted.__contains__, self.versions):
            parses[name] = self.versions[name].parse(batch, kept, parses.get(self.revises.get(name, "")))
        return parses


@dataclass(frozen=True, eq=False)
class Trained:
    """`panel` names the versions that specialists and confidences hear. `rules` is the text of a pattern file.

    `seen` has the sentences that the versions were trained on, and `studied` those that the specialists were.
    """

    recipe: Document
    scheme: Scheme
    convention: Convention
    expectations: Expectations
    ensemble: Ensemble
    panel: tuple[str, ...]
    choice: Choice
    record: Record
    seen: Fingerprints
    studied: Fingerprints
    assurance: Assurance | None = None
    rules: str = ""
    specialists: dict[str, Specialist] = field(default_factory=dict)
    tokenizer: AnyTokenizer | None = None
    tagger: Tagger | None = None

    def __post_init__(self) -> None:
        heard = {name for specialist in self.specialists.values() for name in specialist.hears}
        heard |= self.assurance.witnesses if self.assurance else set()
        if not heard <= set(self.panel) or not {*self.panel, *self.choice.versions} <= set(self.ensemble.versions):
            raise ValueError("a part of the model names a version that is not there")
        self.patterns.check_uses(self.names)

    @cached_property
    def patterns(self) -> Patterns:
        return Patterns.parse(self.rules, "the model's rules")

    @property
    def names(self) -> tuple[str, ...]:
        """All that a word can be routed to."""
        return (*self.ensemble.versions, *self.specialists)

    @property
    def needs_base(self) -> bool:
        return isinstance(self.ensemble.versions[GENERAL], BaseFile)

    def scene(
        self, batch: Batch, heard: bool, given: Trees | None = None, kept: Trees | None = None, only: str | None = None
    ) -> tuple[Scene, int]:
        """The base tree, and how many sentences the combiner gave up on. If `heard`, the whole panel runs.

        `given` stands in for the general version's trees, and the version `only` for the combination.
        """
        done = {} if given is None else {GENERAL: self.scheme.mend(given, batch.offsets, kept)}
        names = *((only,) if only else self.choice.versions), *(self.panel if heard else ())
        return self.scene_of(batch, self.ensemble.parse(names, batch, kept, done), heard, kept, only)

    def scene_of(
        self, batch: Batch, parses: dict[str, Trees], heard: bool, kept: Trees | None = None, only: str | None = None
    ) -> tuple[Scene, int]:
        """The same, once the versions have run."""
        voters, panel = (only,) if only else self.choice.versions, self.panel if heard else ()
        base, fallbacks = parses[voters[0]], 0
        if not only:
            combined = self.choice.combiner.combine(batch, [parses[name] for name in voters])
            base, fallbacks = combined.trees.renamed(self.scheme.names), combined.fallbacks
        if kept is not None:
            base = self.scheme.mend(base, batch.offsets, kept)
        scene = Scene(batch, base, parses, panel, kept=kept)
        return self.assurance.judged(scene) if heard and self.assurance else scene, fallbacks

    def answer(self, scene: Scene, name: str, words: Mask) -> Trees:
        """A version or specialist that has not yet run sees only the sentences that hold one of the words."""
        if name in scene.parses:
            return scene.parses[name]
        specialist = self.specialists.get(name)
        return on_sentences(scene, words, partial(self._parse, name) if specialist is None else specialist.answer)

    def _parse(self, name: str, scene: Scene, words: Mask) -> Trees:
        return self.ensemble.parse([name], scene.batch, scene.kept, scene.parses)[name]

    def supplied(self, versions: dict[str, Version], combiner: Combiner | None) -> "Trained":
        """The model with the caller's own objects back in the places that the file kept for them."""
        check_protocols(versions, combiner)
        ours, choice = dict(self.ensemble.versions), self.choice
        places = [name for name, version in ours.items() if isinstance(version, OwnVersion)]
        for name, version in versions.items():
            if name not in places:
                raise NVersionError(unknown("version of the caller's own", name, places))
            ours[name] = OwnVersion(name, self.scheme, version)
        if combiner is not None:
            if not isinstance(choice.combiner, OwnCombiner):
                raise NVersionError("the model was not trained with a combiner of the caller's own")
            choice = replace(choice, combiner=OwnCombiner(self.scheme, combiner))
        return replace(self, ensemble=replace(self.ensemble, versions=ours), choice=choice)

    def without(self, names: Iterable[str]) -> "Trained":
        """Without these rules or specialists. A specialist goes with its rules, and with the last of them."""
        gone, rules = set(names), self.patterns.rules
        valid = dict.fromkeys([*self.specialists, *(rule.name for rule in rules)])
        for name in sorted(gone - set(valid)):
            raise NVersionError(unknown("specialist or rule", name, valid))
        left = [rule for rule in rules if rule.name not in gone and rule.use not in gone & set(self.specialists)]
        used, removed = {rule.use for rule in left}, {rule.name for rule in rules} - {rule.name for rule in left}
        tables = {name: table for name, table in self.patterns.specialists.items() if name in used}
        verdicts = tuple(replace(v, verdict="removed") if v.rule in removed else v for v in self.record.verdicts)
        return replace(
            self,
            rules=Patterns.of(left, tables).document.text,
            specialists={name: specialist for name, specialist in self.specialists.items() if name in used},
            record=replace(self.record, verdicts=verdicts, final_las=None),
        )
