"""Training the graph parser: the pruner, then the weights of parts over its candidates, then the labeller."""

from collections.abc import Sequence

import numpy as np

from nversion import progress
from nversion.learning._adagrad import Adagrad
from nversion.learning.weights import Weights, bits_for
from nversion.parsers._lifting import lift
from nversion.parsers.decoders import LONGEST_EXACT
from nversion.parsers.graph._search import Search
from nversion.parsers.graph.parser import Decoder, GraphParser
from nversion.parsers.graph.parts import kind_of, parts_of
from nversion.parsers.graph.pruner import Pruner
from nversion.parsers.labeller import Labeller
from nversion.parsers.nodes import check_arcs, fitted, nodes_of
from nversion.parsers.settings import VersionTask

EPOCHS, MARGIN, DROPOUT, INERTIA = 6, 25.0, 0.35, 4.0
WEIGHTS_PER_WORD, MOST_BITS = 80, 22
PRUNER_WEIGHT = 10.0


def train_parser(task: VersionTask, decoder: Decoder, templates: Sequence[str], epochs: int | None) -> GraphParser:
    batch, gold, projective = task.treebank.batch, task.treebank.trees.heads, decoder == "eisner"
    check_arcs(batch, gold)
    if projective:
        gold = lift(gold, batch.offsets)
        templates = [template for template in templates if kind_of(template) != "crossing"]
    # A model needs one template, even if the treebank leaves the given ones nothing to tell apart.
    templates = fitted(templates, batch, task.guide is not None) or ("distance",)
    nodes = nodes_of(batch, task.guide)
    pruner = Pruner.train(task, nodes)
    bits = bits_for(batch.n_words * WEIGHTS_PER_WORD, MOST_BITS)
    learner = Adagrad(bits, 1, MARGIN, DROPOUT, task.seed, INERTIA)
    parts = parts_of(templates, batch, nodes, learner, bits)
    # The pruner knows these sentences too well for its opinion to count while the parts are learned.
    search = Search(
        parts, batch.offsets, *pruner.candidates(batch, nodes), 0, projective, task.scheme.single_root, LONGEST_EXACT
    )
    annotated = np.flatnonzero(batch.sentences_with(gold >= 0)).astype(np.int32)
    random = np.random.default_rng(task.seed % 2**64)
    with progress.task(f"{task.name}: trees", epochs or EPOCHS) as advance:
        for _ in range(epochs or EPOCHS):
            search.learn(np.ascontiguousarray(gold), random.permutation(annotated))
            advance(1)
    weights = Weights.quantized(learner.averaged(), 1)
    return GraphParser(decoder, templates, weights, pruner, PRUNER_WEIGHT, Labeller.train(task))
