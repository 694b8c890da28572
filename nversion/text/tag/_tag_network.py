"""The encoder tagger's network: one hidden layer over a word and its two neighbours."""

import numpy as np
import torch
from torch.nn import functional

from nversion.arrays import Ints
from nversion.corpus.batch import Batch
from nversion.corpus.tagset import Tagset
from nversion.parsers.encoder._network import Network, initial_weights, summed_loss
from nversion.parsers.encoder.grids import Grid
from nversion.parsers.encoder.inputs import Inputs, Shapes, Words
from nversion.parsers.encoder.pretrained import Halves
from nversion.progress import Advance

_RATE = 3e-3
_DROPOUT = 0.15


def tag_scores(network: Network, grid: Grid, words: Words) -> torch.Tensor:
    return network.linear("tag", _hidden(network, grid, words))


def train_network(
    batch: Batch,
    tagset: Tagset,
    gold: Ints,
    inputs: Inputs,
    words: Words,
    shapes: Shapes,
    epochs: int,
    random: np.random.Generator,
    advance: Advance,
) -> dict[str, Halves]:
    """A tag's weights are its own plus those of its parts, so rare tags learn from their kin. The sum is stored."""
    offsets, parts = tagset.parts(gold, coarse=False)
    has_part = np.zeros((len(tagset), parts.max(initial=0) + 1), np.float32)
    has_part[np.repeat(np.arange(len(tagset)), np.diff(offsets)), parts] = 1
    shapes = {**shapes, "part": (has_part.shape[1], shapes["tag"][1])}
    network = Network(inputs, initial_weights(shapes, ("tag", "part"), random), random)
    incidence = network.tensor(has_part).to(network.dtype)

    def loss(grid: Grid) -> torch.Tensor:
        hidden = _hidden(network, grid, words.take(grid.words))
        weight = network.weight("tag").addmm(incidence, network.weight("part"))
        scores = functional.linear(hidden, weight, network.weight("tag_bias")).float()
        return summed_loss(scores, network.indices(grid.spread(gold[grid.words], -1)))

    network.fit(batch, loss, epochs, _RATE, advance)
    network.weights["tag"] = network.weights["tag"].addmm(incidence.float(), network.weights.pop("part"))
    return network.stored()


def _hidden(network: Network, grid: Grid, words: Words) -> torch.Tensor:
    own = network.embed(grid, words)
    shown = network.linear("neighbour", own) * network.tensor(grid.filled[..., None])
    # Column 0 holds no word, so what rolls over from the last word's right is nothing.
    window = torch.cat([shown.roll(1, dims=1), own, shown.roll(-1, dims=1)], dim=2)
    return network.dropped(network.linear("hidden", window).relu(), _DROPOUT)
