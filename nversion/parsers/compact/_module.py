"""The network in torch, for training. `_kernel.pyx` computes the same in integers."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from nversion.arrays import Floats, Indices, Ints
from nversion.parsers.compact._examples import Grid
from nversion.parsers.compact.layout import LARGEST_INPUT, N_DISTANCES, N_ROLES, distance_classes

_IMPOSSIBLE = -1e9
_FIRST_SPREAD = 0.05


@dataclass(frozen=True, eq=False)
class Scores:
    """Each is (sentences, longest length, choices). Head 0 is the root, and `labels` are for the grid's own heads."""

    tags: torch.Tensor
    heads: torch.Tensor
    labels: torch.Tensor


class Dropout:
    """Drawing random numbers would take a fifth of the time, so masks are slices of one that is drawn at the start."""

    def __init__(self, share: float, random: np.random.Generator) -> None:
        self._share = share
        self._random = random
        self._mask = torch.zeros(0)

    def __call__(self, values: torch.Tensor) -> torch.Tensor:
        size = values.numel()
        if len(self._mask) < 2 * size:
            kept = self._random.random(4 * size, np.float32) >= self._share
            self._mask = torch.from_numpy(kept / np.float32(1 - self._share))
        start = self._random.integers(len(self._mask) - size)
        return values * self._mask[start : start + size].view(values.shape)


class Module(nn.Module):  # type: ignore[misc]
    """`features` is no parameter: a step reads few of its rows, and only those get a gradient.

    A tag's weights are its own plus those of its parts, which `tag_parts` lists by offsets and numbers.
    """

    def __init__(
        self, n_features: int, pieces: Floats, tag_parts: tuple[Ints, Ints], n_labels: int, size: int, depth: int
    ) -> None:
        super().__init__()
        width = 3 * size // 4
        self._pieces = torch.from_numpy(pieces)
        self._part_offsets, self._parts = (torch.from_numpy(array).long() for array in tag_parts)
        self.register_buffer("features", torch.zeros(n_features, width))
        self.projection = nn.Linear(pieces.shape[1], width, bias=False)
        self.lstms = nn.ModuleList(nn.LSTM(width if n < 2 else 2 * size, size) for n in range(2 * depth))
        self.roles = nn.Linear(2 * size, N_ROLES * width)
        self.tag = nn.Linear(width, len(self._part_offsets) - 1)
        self.part = nn.Parameter(torch.zeros(int(tag_parts[1].max(initial=0)) + 1, width))
        self.query = nn.Linear(width, width + N_DISTANCES)
        self.label = nn.Linear(3 * width, n_labels)
        self.label_distance = nn.Parameter(torch.zeros(N_DISTANCES, n_labels))
        self.root = nn.Parameter(torch.zeros(2, width))

    def initialize(self, seed: int) -> None:
        """From a generator of its own: torch's global one is shared with whatever trains on another thread."""
        generator = torch.Generator().manual_seed(seed % 2**63)
        nn.init.normal_(self.features, std=_FIRST_SPREAD, generator=generator)
        nn.init.uniform_(self.root, 0, 0.2, generator=generator)
        for layer in (self.projection, *self.lstms, self.roles):
            bound = (layer.hidden_size if isinstance(layer, nn.LSTM) else layer.in_features) ** -0.5
            for weights in layer.parameters():
                nn.init.uniform_(weights, -bound, bound, generator=generator)
        for layer in (self.tag, self.query, self.label):
            nn.init.zeros_(layer.weight)
            nn.init.zeros_(layer.bias)

    def tag_weights(self) -> torch.Tensor:
        return self.tag.weight + functional.embedding_bag(self._parts, self.part, self._part_offsets[:-1], mode="sum")

    def piece_vectors(self) -> torch.Tensor:
        return self.projection(self._pieces)

    def summed_features(self, grid: Grid) -> torch.Tensor:
        return _bags(self.features, grid.features, "sum")

    def forward(self, grid: Grid, summed_features: torch.Tensor, dropout: Dropout) -> Scores:
        inputs = summed_features + self.projection(_bags(self._pieces, grid.pieces, "mean"))
        inputs = functional.rms_norm(inputs, inputs.shape[-1:], eps=1e-6).clamp(-LARGEST_INPUT, LARGEST_INPUT)
        states = self._states(inputs, grid.lengths, dropout)
        roles = dropout(self.roles(dropout(states)).relu())
        tagged, seeking, sought, dependent, governing = roles.chunk(N_ROLES, dim=2)

        n_sentences, length, width = seeking.shape
        places = np.arange(length + 1)
        offsets = places - places[1:, None]
        distances = torch.from_numpy(np.where(places == 0, 0, distance_classes(offsets)))
        queries, by_distance = self.query(seeking).split([width, N_DISTANCES], dim=2)
        keys = torch.cat([self.root[0].expand(n_sentences, 1, width), sought], dim=1)
        arcs = by_distance.gather(2, distances.expand(n_sentences, -1, -1)).baddbmm(queries, keys.transpose(1, 2))
        ruled_out = (offsets == 0) | (places > grid.lengths[:, None, None])

        heads = torch.from_numpy(grid.heads.clip(0)).long()
        governing = torch.cat([self.root[1].expand(n_sentences, 1, width), governing], dim=1)
        rows = heads + torch.arange(n_sentences)[:, None] * (length + 1)
        governor = governing.flatten(0, 1).index_select(0, rows.flatten()).view_as(dependent)
        labels = self.label(torch.cat([dependent, governor, dependent * governor], dim=2))
        return Scores(
            tags=functional.linear(tagged, self.tag_weights(), self.tag.bias),
            heads=arcs.masked_fill(torch.from_numpy(ruled_out), _IMPOSSIBLE),
            labels=labels + functional.embedding(distances[torch.arange(length), heads], self.label_distance),
        )

    def _states(self, inputs: torch.Tensor, lengths: Indices, dropout: Dropout) -> torch.Tensor:
        """The sum of the layers' outputs. Padding comes last in both directions, so no word's state depends on it."""
        n_sentences, length, _ = inputs.shape
        places = np.arange(length)[:, None]
        mirrored = np.where(places < lengths, lengths - 1 - places, places)
        rows = torch.from_numpy((mirrored * n_sentences + np.arange(n_sentences)).ravel())

        def mirror(values: torch.Tensor) -> torch.Tensor:
            return values.flatten(0, 1).index_select(0, rows).view_as(values)

        states = inputs.transpose(0, 1).contiguous()
        for n in range(0, len(self.lstms), 2):
            seen = dropout(states)
            outputs = torch.cat([self.lstms[n](seen)[0], mirror(self.lstms[n + 1](mirror(seen))[0])], dim=2)
            states = states + outputs if n else outputs
        return states.transpose(0, 1).contiguous()


def _bags(table: torch.Tensor, numbers: Ints, mode: str) -> torch.Tensor:
    """For each word, the sum or mean of the rows that it lists."""
    listed = numbers >= 0
    counts = listed.sum(axis=2).ravel()
    starts = torch.from_numpy(np.cumsum(counts) - counts)
    bags = functional.embedding_bag(torch.from_numpy(numbers[listed]).long(), table, starts, mode=mode)
    return bags.view(*numbers.shape[:2], -1)
