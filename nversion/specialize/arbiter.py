"""The arbiter: a specialist that ranks candidate heads, then labels, knowing what every version said."""

import os
import tomllib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from nversion.arrays import Floats, Indices, Ints, Mask
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.learning.ranking import fit_ranker
from nversion.learning.weights import Weights
from nversion.parsers._labeller import best_labels
from nversion.parsers.decoders import spanning_trees
from nversion.routing.scene import Scene
from nversion.specialize._candidates import candidates
from nversion.specialize.specialist import Assignment
from nversion.specialize.study import Study
from nversion.specialize.testimony import Testimony

X = lambda k, v: float(os.environ.get(k, v))
# How many wrong labels, drawn from those that such arcs have, each example is ranked against.
_RIVAL_LABELS = 4
# The margin of a choice that had no rival.
_SURE = 1000.0


@cache
def default_templates() -> dict[str, list[str]]:
    return tomllib.loads(Path(__file__).with_name("templates.toml").read_text(encoding="utf-8"))


@dataclass(frozen=True, eq=False)
class Arbiter:
    scheme: Scheme
    testimony: Testimony
    head_templates: tuple[str, ...]
    label_templates: tuple[str, ...]
    heads: Weights
    labels: Weights

    def __post_init__(self) -> None:
        if (self.heads.n_classes, self.labels.n_classes) != (1, len(self.scheme.names)):
            raise ValueError("the arbiter's weights do not fit its labels")
        for templates in (self.head_templates, self.label_templates):
            self.testimony.features(templates)

    @property
    def hears(self) -> Collection[str]:
        return self.testimony.grades

    @staticmethod
    def train(assignment: Assignment, features: Sequence[str]) -> "Arbiter":
        study, words, scheme, seed = assignment.study, assignment.words, assignment.scheme, assignment.seed
        if X("ALL", 0):
            words = words | True
        scene, gold, testimony = study.scene, study.gold, Testimony.learn(study.scene)
        head_templates = testimony.templates(features, scene.batch)
        label_templates = testimony.templates(default_templates()["label"], scene.batch)

        listed, heads, origins = _candidates(scene, testimony, np.flatnonzero(words & (gold.heads >= 0)))
        right, row_of = heads == gold.heads[listed], np.full(len(gold), -1)
        row_of[listed[right]] = np.flatnonzero(right)
        worse = np.flatnonzero(~right & (row_of[listed] >= 0))
        hashes, only = testimony.hashes(head_templates, scene, scene.base, listed, heads, origins), np.zeros_like(worse)
        head_weights = fit_ranker(hashes, (row_of[listed[worse]], only), (worse, only), 1, seed)

        known = np.flatnonzero(words & (gold.heads >= 0) & (gold.labels >= 0))
        rows, rivals = _rival_labels(study, known, seed)
        hashes = testimony.hashes(label_templates, scene, scene.base, known, gold.heads[known])
        label_weights = fit_ranker(hashes, (rows, gold.labels[known][rows]), (rows, rivals), len(scheme.names), seed)
        return Arbiter(scheme, testimony, head_templates, label_templates, head_weights, label_weights)

    def answer(self, scene: Scene, words: Mask) -> Trees:
        """The best tree in which only these words have moved, with new labels for them."""
        base, kept = scene.base, scene.kept
        margins = np.zeros((len(base), 2), np.float32)
        heads, margins[:, 0] = self._attach(scene, words if kept is None else words & (kept.heads < 0))
        labelled, labels = np.flatnonzero(words), base.labels.copy()
        hashes = self.testimony.hashes(
            self.label_templates, scene, replace(base, heads=heads), labelled, heads[labelled]
        )
        allowed, rooted = np.ascontiguousarray(self.scheme.allowed, np.uint8), np.ascontiguousarray(heads[labelled])
        labels[labelled], margins[labelled, 1] = best_labels(self.labels.scorer(), hashes, rooted, allowed)
        if kept is not None:
            labels = np.where(kept.labels >= 0, kept.labels, labels)
        return Trees(heads, labels, base.names, np.minimum(margins, _SURE))

    def _attach(self, scene: Scene, words: Mask) -> tuple[Ints, Floats]:
        batch, base = scene.batch, scene.base
        listed, heads, origins = _candidates(scene, self.testimony, np.flatnonzero(words))
        hashes = self.testimony.hashes(self.head_templates, scene, base, listed, heads, origins)
        scores = self.heads.scorer().score_rows(hashes)[:, 0]
        fixed = np.flatnonzero(~words)
        order = np.argsort(np.concatenate([listed, fixed]), kind="stable")
        arcs = (
            np.concatenate(parts)[order]
            for parts in ((listed, fixed), (heads, base.heads[fixed]), (scores, fixed * 0.0))
        )
        chosen = spanning_trees(batch.offsets, *arcs, self.scheme.single_root)
        # A word's margin is its chosen head's lead over the best of the others.
        own, rival, taken = (
            np.zeros(len(base), np.float32),
            np.full(len(base), -_SURE, np.float32),
            heads == chosen[listed],
        )
        own[listed[taken]] = scores[taken]
        np.maximum.at(rival, listed[~taken], scores[~taken])
        return chosen, (own - rival) * words


def _candidates(scene: Scene, testimony: Testimony, words: Indices) -> Ints:
    proposals = np.stack([scene.base.heads, *(scene.parses[name].heads for name in testimony.grades)])
    return np.ascontiguousarray(candidates(proposals, scene.batch.offsets, words.astype(np.int32)).T)


def _rival_labels(study: Study, words: Indices, seed: int) -> tuple[Indices, Indices]:
    """Pairs of a row of `words` and a wrong label for it: the versions' labels, and some of other words with its tag."""
    scene, gold, random = study.scene, study.gold.labels[words], np.random.default_rng(seed)
    rivals = [scene.parses[name].labels[words] for name in scene.panel]
    tags = scene.batch.upos.codes[words]
    order = np.argsort(tags, kind="stable")
    first, end = (np.searchsorted(tags[order], tags, side) for side in ("left", "right"))
    rivals += [gold[order[random.integers(first, end)]] for _ in range(int(X("RL", _RIVAL_LABELS)))]
    rivals.append(random.integers(0, len(study.gold.names), len(words)))
    table = np.sort(np.stack(rivals, axis=1), axis=1)
    wanted = (table != gold[:, None]) & (np.diff(table, axis=1, prepend=-1) != 0)
    return np.nonzero(wanted)[0], table[wanted]
