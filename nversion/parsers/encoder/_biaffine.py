"""Dozat and Manning's scorer of arcs and labels over a BiLSTM, with terms for distance and for the guide's arcs."""

from dataclasses import dataclass

import numpy as np
import torch
from torch.nn import functional

from nversion.arrays import Indices
from nversion.parsers.encoder._network import Network
from nversion.parsers.encoder.grids import Grid
from nversion.parsers.encoder.inputs import Words
from nversion.parsers.encoder.symbols import distance_classes

IMPOSSIBLE = -1e4
# The weights that score start at nothing, so that every answer starts equally likely.
OUTPUTS = ("arc", "word_distance", "head_distance", "label_distance", "label")


@dataclass(frozen=True, eq=False)
class RoleVectors:
    """What one network has made of a grid: a vector for each cell in each of its roles."""

    network: Network
    grid: Grid
    arc_word: torch.Tensor
    arc_head: torch.Tensor
    label_word: torch.Tensor
    label_head: torch.Tensor

    @staticmethod
    def of(network: Network, grid: Grid, words: Words, dropout: float = 0) -> "RoleVectors":
        states = network.embed(grid, words)
        states = torch.cat([network.weight("root").expand(len(states), 1, -1), states[:, 1:]], dim=1)
        # Each row is mirrored within its own length, so that padding comes last in both directions.
        columns, lengths = np.arange(grid.n_columns), grid.lengths[:, None]
        mirrored = np.where(columns <= lengths, lengths - columns, columns)
        layer = 0
        while f"forward{layer}" in network.weights:
            below = network.dropped(states, dropout)
            backward = _lstm(network, f"backward{layer}", _at(network, below, mirrored))
            above = torch.cat([_lstm(network, f"forward{layer}", below), _at(network, backward, mirrored)], dim=2)
            states, layer = above + 0.5 * states, layer + 1
        roles = functional.leaky_relu(network.linear("roles", network.dropped(states, dropout)), 0.1)
        return RoleVectors(network, grid, *network.dropped(roles, dropout).chunk(4, dim=2))

    def arc_scores(self, guide: Indices | None, columns: slice = slice(None)) -> torch.Tensor:
        """For the words in these columns, a score for each head. `guide` has each cell's proposed head, or -1."""
        network, heads = self.network, np.arange(self.grid.n_columns)
        words, arc_word = heads[columns, None], self.arc_word[:, columns]
        scores = network.linear("arc", arc_word).float() @ self.arc_head.float().mT * (2 / arc_word.shape[2] ** 0.5)
        # Both ends of an arc have a say on each class of distance, and in the last place on trusting the guide.
        by_word = network.linear("word_distance", arc_word).float()
        by_head = network.linear("head_distance", self.arc_head).float().mT
        distances = network.indices(distance_classes(words, heads)).expand(scores.shape)
        scores = scores + by_word.gather(2, distances) + by_head.gather(1, distances)
        if guide is not None:
            scores = scores + network.tensor(guide[:, columns, None] == heads) * (by_word[..., -1:] + by_head[:, -1:])
        barred = (heads > self.grid.lengths[:, None, None]) | (heads == words)
        return scores.masked_fill(network.tensor(barred), IMPOSSIBLE)

    def label_scores(self, heads: Indices) -> torch.Tensor:
        """For each cell, a score for each label of the arc from the given head."""
        network = self.network
        distances = network.indices(distance_classes(np.arange(self.grid.n_columns), heads))
        word = self.label_word + functional.embedding(distances, network.weights["label_distance"]).to(network.dtype)
        head = _at(network, self.label_head, heads)
        return network.linear("label", torch.cat([word, head, word * head], dim=2)).float()


def _lstm(network: Network, name: str, inputs: torch.Tensor) -> torch.Tensor:
    recurrent, bias = network.weight(f"{name}_recurrent"), network.weight(f"{name}_bias")
    weights = [network.weight(name), recurrent, bias, torch.zeros_like(bias)]
    start = inputs.new_zeros(1, len(inputs), recurrent.shape[1])
    # torch.nn.LSTM wraps this call, but would own the weights and draw them from the global generator.
    options = {"has_biases": True, "num_layers": 1, "dropout": 0.0, "bidirectional": False, "batch_first": True}
    return torch.lstm(inputs, (start, start), weights, train=bool(network.random), **options)[0]


def _at(network: Network, states: torch.Tensor, columns: Indices) -> torch.Tensor:
    """For each cell, the state in the given column of its row."""
    cells = columns + np.arange(len(columns))[:, None] * columns.shape[1]
    return states.flatten(0, 1).index_select(0, network.indices(cells.ravel())).view(states.shape)
