"""Teaching one network to choose each word's head, and the label of the right arc."""

import numpy as np
import torch

from nversion.arrays import Indices
from nversion.parsers.encoder._biaffine import OUTPUTS, RoleVectors
from nversion.parsers.encoder._network import Network, initial_weights, summed_loss
from nversion.parsers.encoder.grids import Grid
from nversion.parsers.encoder.inputs import Inputs, Shapes, Words
from nversion.parsers.encoder.pretrained import Halves
from nversion.parsers.encoder.symbols import N_GUIDE_SYMBOLS
from nversion.parsers.settings import VersionTask
from nversion.progress import Advance

_RATE = 3e-3
# A network that sees each sentence only a few times has little chance to learn it by heart.
_DROPOUT_PER_EPOCH, _MOST_DROPOUT = 0.025, 0.3
# Without the guide for some sentences, the network has to learn to parse and not just to copy.
_GUIDE_DROPOUT = 0.3


def train_network(
    task: VersionTask,
    inputs: Inputs,
    words: Words,
    shapes: Shapes,
    epochs: int,
    advance: Advance,
    random: np.random.Generator,
) -> dict[str, Halves]:
    batch, gold = task.treebank.batch, task.treebank.trees
    network = Network(inputs, initial_weights(shapes, OUTPUTS, random), random)
    dropout = min(_DROPOUT_PER_EPOCH * epochs, _MOST_DROPOUT)

    def loss(grid: Grid) -> torch.Tensor:
        # A row may be a later part of a long sentence. Arcs that leave it count as unknown.
        skipped = batch.ids[grid.starts, None] - 1

        def within(heads: Indices) -> Indices:
            cells = grid.spread(heads[grid.words], -1)
            inside = (cells > skipped) & (cells - skipped <= grid.lengths[:, None])
            return np.where(inside, cells - skipped, np.where(cells == 0, 0, -1))

        seen, guide = words.take(grid.words), None
        if task.guide is not None:
            hidden = random.random(len(grid.starts)) < _GUIDE_DROPOUT
            guide = np.where(hidden[:, None], -1, within(task.guide.heads))
            seen.symbols[np.repeat(hidden, grid.lengths), -N_GUIDE_SYMBOLS:] = 0
        vectors, heads = RoleVectors.of(network, grid, seen, dropout), within(gold.heads)
        arcs = vectors.arc_scores(guide)
        labels = vectors.label_scores(np.where(heads >= 0, heads, arcs.argmax(dim=2).cpu().numpy()))
        wanted = grid.spread(gold.labels[grid.words], -1)
        return summed_loss(arcs, network.indices(heads)) + summed_loss(labels, network.indices(wanted))

    network.fit(batch, loss, epochs, _RATE, advance)
    return network.stored()
