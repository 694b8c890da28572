"""A model's confidences: in the base tree, which rules can test, and in the final tree, which users are given."""

from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Floats, Mask
from nversion.corpus.trees import Trees
from nversion.routing.context import Scene
from nversion.routing.routes import NO_RULE
from nversion.routing.swap import Routed
from nversion.specialize.calibrator import Calibrator, Queue
from nversion.specialize.examples import Study
from nversion.specialize.margin_bins import Grades

# No version's name can hold a space.
_BASE, _ANSWER = "the base tree", "the answer"


@dataclass(frozen=True, eq=False)
class Assurance:
    """`final` is there only if the model has routes."""

    base: Calibrator
    queue: Queue
    final: Calibrator | None = None

    @staticmethod
    def train(study: Study) -> "Assurance":
        scene = study.scene
        base = _base_calibrator(study, study.scored)
        return Assurance(base, Queue.learn(scene.batch, base.confidence(scene.batch, scene.base, scene.parses)))

    @property
    def witnesses(self) -> set[str]:
        return {*self.base.grades, *(self.final.grades if self.final else ())} - {_BASE, _ANSWER}

    def judged(self, scene: Scene) -> Scene:
        """The scene with its confidences, and its sentences' places in the queue."""
        confidence = _sure_of_kept(scene, self.base.confidence(scene.batch, scene.base, scene.parses))
        return replace(scene, confidence=confidence, need=self.queue.need(scene.batch, confidence))

    def rehearsed(self, study: Study) -> Study:
        """The same for a study, where each fold is judged by a calibrator that has not seen it."""
        scene, folds = study.scene, study.folds[study.scene.batch.sentence_of]
        confidence = np.zeros(scene.batch.n_words, np.float32)
        for inside in (folds % 2 == 0, folds % 2 == 1):
            calibrator = _base_calibrator(study, study.scored & ~inside)
            confidence[inside] = calibrator.confidence(scene.batch, scene.base, scene.parses)[inside]
        need = self.queue.need(scene.batch, confidence)
        return replace(study, scene=replace(scene, confidence=confidence, need=need))

    def with_routes(self, study: Study, routed: Routed) -> "Assurance":
        answered, witnesses = routed.rule_of != NO_RULE, _witnesses(study.scene, routed)
        if not answered.any():
            return replace(self, final=None)
        edges = np.insert(Grades.learn(witnesses[_ANSWER].take(answered), spread=True).edges, 0, 0.5, axis=1)
        grades = self.base.grades | {_BASE: Grades.none(), _ANSWER: Grades(np.ascontiguousarray(edges))}
        right = study.right(routed.trees)
        return replace(
            self, final=Calibrator.train(study.scene.batch, routed.trees, witnesses, grades, right, study.scored)
        )

    def confidence(self, scene: Scene, routed: Routed) -> Floats:
        batch = scene.batch
        found = self.base.confidence(batch, routed.trees, scene.parses)
        if self.final is not None:
            touched = batch.sentences_with(routed.rule_of != NO_RULE)[batch.sentence_of]
            found = np.where(touched, self.final.confidence(batch, routed.trees, _witnesses(scene, routed)), found)
        return _sure_of_kept(scene, found)


def _base_calibrator(study: Study, among: Mask) -> Calibrator:
    scene = study.scene
    grades = {name: Grades.learn(scene.parses[name]) for name in scene.panel}
    return Calibrator.train(scene.batch, scene.base, scene.parses, grades, study.right(scene.base), among)


def _witnesses(scene: Scene, routed: Routed) -> dict[str, Trees]:
    """An answer's margins are raised by 1, so that the lowest grade is that of the words which had no answer."""
    assert routed.trees.margins is not None
    margins = (routed.trees.margins.clip(0) + 1) * (routed.rule_of != NO_RULE)[:, None]
    return {**scene.parses, _BASE: scene.base, _ANSWER: replace(routed.trees, margins=margins)}


def _sure_of_kept(scene: Scene, confidence: Floats) -> Floats:
    if scene.kept is None:
        return confidence
    return np.where((scene.kept.heads >= 0) & (scene.kept.labels >= 0), np.float32(1), confidence)
