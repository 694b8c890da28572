"""Transition parsers to test: every system and variant, with trained or with random weights."""

from dataclasses import replace

import numpy as np

from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.learning._scorer import padding
from nversion.learning.weights import Weights
from nversion.parsers.catalog import train_version
from nversion.parsers.settings import VersionTask
from nversion.parsers.transition._oracle import Derivations
from nversion.parsers.transition.parser import TransitionParser, stages
from nversion.parsers.transition.settings import TransitionSettings
from nversion.parsers.transition.systems import SYSTEMS

DIRECTED = [{"system": name, "root": root} for name, kind in SYSTEMS.items() for root in kind.roots]
UNDIRECTED = [
    {**keys, "undirected": method, "trust_root": trust_root}
    for keys in DIRECTED
    if SYSTEMS[keys["system"]].is_linking
    for method, trust_root in [("naive", False), ("label", False), ("label", True)]
]
BEAMS = [{**keys, "beam": 4} for keys in DIRECTED if not SYSTEMS[keys["system"]].is_linking]
VARIANTS = DIRECTED + UNDIRECTED + BEAMS


def name_of(keys):
    return "-".join(key if value is True else str(value) for key, value in keys.items() if value)


def treebank_of(trees):
    """Made-up words and labels for lists of heads."""
    batch = Batch.of([[(f"w{i % 7}", "_", f"T{i % 3}") for i in range(len(heads))] for heads in trees])
    heads = [head for tree in trees for head in tree]
    return Treebank(batch, Trees.of(heads, ["abc"[i % 3] if head else "root" for i, head in enumerate(heads)]))


def task_of(treebank, **more):
    return VersionTask(treebank, Scheme.learn(treebank.trees, treebank.batch.offsets), **more)


def trained(treebank, guide=None, start=None, **keys):
    return train_version(TransitionSettings(**{"epochs": 3, **keys}), task_of(treebank, guide=guide, start=start))


def untrained(treebank, seed=0, **keys):
    """A bare parser with random weights."""
    settings, random = TransitionSettings(**{"features": "basic", **keys}), np.random.default_rng(seed)
    design = settings.design(task_of(treebank))

    def weights(n_classes):
        return Weights(random.integers(-127, 128, 256 + padding(n_classes), np.int8), 8, n_classes, 1.0)

    moves, labels = weights(design.make_system().n_moves), weights(design.allowed_labels.shape[1])
    return TransitionParser(replace(design, screened_moves=0, screened_labels=0), moves, labels, settings.beam)


def derivations(treebank, **keys):
    """The static oracle's moves by name, and how many arcs it misses in each sentence."""
    parser = untrained(treebank, **keys)
    scorers = stages(None, parser.moves), stages(None, parser.labels)
    found = Derivations(parser.design.engine(treebank.batch, treebank.trees, None, *scorers))
    names = parser.design.make_system().moves
    return [names[move] for move in found.moves], found.missed


def las(version, treebank, guide=None):
    return version.parse(treebank.batch, None, guide).agrees(treebank.trees).mean()
