"""Training specialists, and stand-ins for them that have each left out one fold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from nversion.arrays import Mask
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.parsers.version import Version
from nversion.routing.context import Scene
from nversion.routing.matching import Matcher
from nversion.routing.rules import Rule
from nversion.specialize.examples import Runner, Study, on_sentences
from nversion.specialize.settings import SpecialistSettings
from nversion.specialize.specialist import Assignment, Specialist


def routed_words(scene: Scene, rules: Sequence[Rule]) -> Mask:
    """The words whose arcs any of the rules would route if it stood alone."""
    matcher, words = Matcher(scene), np.zeros(scene.batch.n_words, np.bool_)
    for rule in rules:
        words[matcher.targets(rule)[matcher.triggers(rule)]] = True
    return words


@dataclass(eq=False)
class Rehearsal:
    """`generals` has, for each fold, a general parser that has not seen it; and under None, the final one."""

    study: Study
    scheme: Scheme
    generals: Mapping[int | None, Version]
    seed: int
    run: Runner[Specialist | None]
    _trained: dict[tuple[str, int | None], Specialist | None] = field(default_factory=dict)

    def prepare(
        self, specialists: Mapping[str, SpecialistSettings], rules: Sequence[Rule], final: Sequence[str]
    ) -> None:
        """Train stand-ins for the specialists, and for those named in `final` the specialist itself."""
        words = {name: routed_words(self.study.scene, [r for r in rules if r.use == name]) for name in specialists}
        keys = [
            (name, fold) for name in specialists for fold in [*[None] * (name in final), *self.study.fold_numbers()]
        ]
        jobs = [
            partial(_train, specialists[name], self._assignment(name, words[name], fold), fold) for name, fold in keys
        ]
        self._trained.update(zip(keys, self.run(jobs), strict=True))

    def specialist(self, name: str) -> Specialist | None:
        """None if its rules picked no word."""
        return self._trained.get((name, None))

    def answer(self, name: str, words: Mask) -> Trees:
        """For each fold, the answer of the stand-in that has not seen it."""
        scene = self.study.scene
        if name in scene.parses:
            return scene.parses[name]
        trees, folds = scene.base, self.study.folds[scene.batch.sentence_of]
        for fold in self.study.fold_numbers():
            if (stand_in := self._trained[name, fold]) is not None:
                trees = on_sentences(scene, words & (folds == fold), stand_in.answer, trees)
        return trees

    def _assignment(self, name: str, words: Mask, fold: int | None) -> Assignment:
        return Assignment(name, self.study, words, self.scheme, self.generals.get(fold), self.seed % 2**30)


def _train(settings: SpecialistSettings, whole: Assignment, fold: int | None) -> Specialist | None:
    """Cut the assignment down to its sub-corpus, without the fold, and train on that."""
    study = whole.study
    sentences = study.scene.batch.sentences_with(whole.words & (study.gold.heads >= 0)) & (study.folds != fold)
    if not sentences.any():
        return None
    words = whole.words[study.scene.batch.words_of(sentences)]
    return settings.train(
        Assignment(whole.name, study.select(sentences), words, whole.scheme, whole.general, whole.seed)
    )
