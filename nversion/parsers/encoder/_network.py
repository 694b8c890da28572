"""A network as a table of named weights, and how one learns. All chance comes from a generator of its own."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn import functional

from nversion.corpus.batch import Batch
from nversion.parsers.encoder import _hardware
from nversion.parsers.encoder.grids import Grid, shuffled_grids
from nversion.parsers.encoder.inputs import Inputs, Shapes, Words
from nversion.parsers.encoder.pretrained import Halves
from nversion.progress import Advance

_SYMBOL_DROPOUT, _VECTOR_DROPOUT, _WORD_DROPOUT = 0.15, 0.2, 0.1
_STEP_WORDS, _FEWEST_STEPS = 500, 20
_WARM_UP, _COOL_DOWN = 0.05, 0.7


class Network:
    """With `random` it is being trained, and drops some of what it sees."""

    def __init__(self, inputs: Inputs, weights: dict[str, Halves], random: np.random.Generator | None = None) -> None:
        self.device, self.random = _hardware.device(), random
        self.dtype = _hardware.training_type() if random else torch.float32
        self.weights = {name: self.tensor(array.astype(np.float32)) for name, array in weights.items()}
        self._mean, self._scale = self.tensor(inputs.mean.copy()), self.tensor(inputs.scale.copy())
        self._noise: dict[float, torch.Tensor] = {}

    def tensor(self, array: NDArray[Any]) -> torch.Tensor:
        return torch.from_numpy(array).to(self.device)

    def indices(self, array: NDArray[Any]) -> torch.Tensor:
        return self.tensor(array.astype(np.int64))

    def weight(self, name: str) -> torch.Tensor:
        return self.weights[name].to(self.dtype)

    def linear(self, name: str, inputs: torch.Tensor) -> torch.Tensor:
        return functional.linear(inputs, self.weight(name), self.weight(f"{name}_bias"))

    def dropped(self, values: torch.Tensor, rate: float) -> torch.Tensor:
        """Dropout by a random stretch of one long mask. Drawing each mask anew would take as long as the products."""
        if not self.random:
            return values
        size = values.numel()
        if len(self._noise.get(rate, ())) < 2 * size:
            stays = self.random.random(4 * size, np.float32) >= rate
            self._noise[rate] = self.tensor(stays / np.float32(1 - rate)).to(self.dtype)
        start = int(self.random.integers(len(self._noise[rate]) - size))
        return values * self._noise[rate][start : start + size].view(values.shape)

    def embed(self, grid: Grid, words: Words) -> torch.Tensor:
        """For each cell, its word's projected vector and the sum of its symbols. `words` are those of the grid."""
        symbols = grid.spread(words.symbols)
        vectors = self.tensor(grid.spread(words.vectors)).float().sub_(self._mean).mul_(self._scale).to(self.dtype)
        projected = self.linear("vector", self.dropped(vectors, _VECTOR_DROPOUT))
        if self.random:
            symbols = symbols * (self.random.random(symbols.shape) >= _SYMBOL_DROPOUT)
            projected = projected * self.dropped(torch.ones_like(projected[..., :1]), _WORD_DROPOUT)
        bags = self.indices(symbols).flatten(0, 1)
        summed = functional.embedding_bag(bags, self.weights["symbols"], mode="sum", padding_idx=0)
        return torch.cat([projected, summed.to(self.dtype).unflatten(0, symbols.shape[:2])], dim=2)

    def fit(
        self, batch: Batch, loss: Callable[[Grid], torch.Tensor], epochs: int, rate: float, advance: Advance
    ) -> None:
        """One step of AdamW for each grid. The rate falls to nothing, which does what averaging the weights would."""
        assert self.random
        step_words = min(batch.n_words // _FEWEST_STEPS + 1, _STEP_WORDS)
        grids = [grid for _ in range(epochs) for grid in shuffled_grids(batch, step_words, self.random)]
        weights = [weight.requires_grad_() for weight in self.weights.values()]
        optimizer = torch.optim.AdamW(weights, rate, betas=(0.9, 0.95), weight_decay=0.01, fused=True)
        with torch.enable_grad():
            for step, grid in enumerate(grids):
                share = min((step + 1) / len(grids) / _WARM_UP, 1, (1 - step / len(grids)) / _COOL_DOWN)
                optimizer.param_groups[0]["lr"] = rate * share
                (loss(grid) / step_words).backward()
                optimizer.step()
                optimizer.zero_grad()
                advance(len(grid.words))

    def stored(self) -> dict[str, Halves]:
        return {name: weight.detach().cpu().numpy().astype(np.float16) for name, weight in self.weights.items()}


def initial_weights(shapes: Shapes, zeros: Collection[str], random: np.random.Generator) -> dict[str, Halves]:
    def spread(name: str) -> float:
        if name in zeros or name.endswith("_bias"):
            return 0
        return 0.1 if name in ("symbols", "root") else 0.7 / shapes[name][1] ** 0.5

    return {name: random.normal(0, spread(name), shape).astype(np.float16) for name, shape in shapes.items()}


def summed_loss(scores: torch.Tensor, gold: torch.Tensor) -> torch.Tensor:
    """Cross-entropy over the cells whose gold class is not -1."""
    return functional.cross_entropy(scores.flatten(0, 1), gold.flatten(), ignore_index=-1, reduction="sum")
