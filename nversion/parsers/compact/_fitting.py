"""Teaching the network to choose each word's tag, its head, and the label of the right arc."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from nversion import progress
from nversion.arrays import Indices, Ints
from nversion.errors import warn
from nversion.formats.output import writing
from nversion.parsers.compact._examples import Examples, Grid, Noise
from nversion.parsers.compact._module import Dropout, Module
from nversion.parsers.compact._optimizers import RotatedAdam, RowAdagrad

_ROW_RATE = 0.07
_WARM_UP_STEPS = 40
_TAG_WEIGHT = 0.7
_LONGEST_GRADIENT = 2.0
# Beside a teacher's parses, the treebank is repeated until it is about this share of a pass, but only so often.
_GOLD_SHARE = 0.2
_MOST_REPEATS = 2
_GOLD_PASSES = 2


@dataclass(frozen=True, eq=False)
class Schedule:
    """The sentences of each pass, and the size of a step in words, and the highest rate of the dense weights."""

    passes: list[Indices]
    step_words: int
    rate: float
    noise: Noise

    @staticmethod
    def plan(examples: Examples, gold_words: int, epochs: int | None, expects_tags: bool) -> "Schedule":
        """The treebank's words come first in the examples. After a teacher's parses, it has the last passes alone."""
        gold = np.flatnonzero(examples.starts < gold_words)
        silver = np.flatnonzero(examples.starts >= gold_words)
        words = int(examples.lengths.sum())
        epochs = epochs or int(np.clip(round(18 * (words / 40_000) ** -0.28), 3, 60))
        passes: list[Indices] = [gold] * epochs
        if len(silver):
            repeats = int(np.clip(round(_GOLD_SHARE * words / gold_words), 1, _MOST_REPEATS))
            passes = [np.concatenate([*[gold] * repeats, silver])] * epochs + [gold] * _GOLD_PASSES
        step_words = int(np.clip((epochs * words) ** 0.5 / 2, 100, 1400))
        rate = min(0.01, 0.01 * (epochs * words / step_words / 800) ** -0.25)
        # The more text there is, the less of it the network can learn by heart.
        units = float(np.interp(np.log10(words), (4.5, 6), (0.33, 0.12)))
        return Schedule(passes, step_words, rate, Noise(0.2, units, 0.15 if expects_tags else 0.85))


def fit(module: Module, examples: Examples, schedule: Schedule, seed: int, name: str, checkpoint: Path | None) -> None:
    """The rates fall in a line to 0. A run that goes on from its checkpoint ends with the same weights."""
    dense = RotatedAdam(module.parameters())
    rows = RowAdagrad(module.features)
    finished = 0
    if checkpoint is not None and checkpoint.exists():
        try:
            finished, weights, dense.state, rows.state = torch.load(checkpoint, weights_only=True)
        except (RuntimeError, EOFError, OSError, pickle.UnpicklingError):
            warn(f"{checkpoint}: the checkpoint is damaged, so {name} starts again")
        else:
            module.load_state_dict(weights)

    sizes = [int(examples.lengths[sentences].sum()) for sentences in schedule.passes]
    total = sum(sizes)
    done = sum(sizes[:finished])
    with progress.task(name, total) as advance:
        advance(done)
        for number in range(finished, len(sizes)):
            random = np.random.default_rng([seed % 2**64, number])
            dropout = Dropout(schedule.noise.units, random)
            for grid in examples.grids(schedule.passes[number], schedule.step_words, schedule.noise, random):
                words = int(grid.lengths.sum())
                pace = min((done + words) / (_WARM_UP_STEPS * schedule.step_words), 1 - done / total)
                summed_features = module.summed_features(grid).requires_grad_()
                _loss(module, grid, summed_features, dropout).backward()
                torch.nn.utils.clip_grad_norm_(module.parameters(), _LONGEST_GRADIENT * schedule.step_words)
                dense.step(schedule.rate * pace)
                numbers = grid.features.reshape(-1, grid.features.shape[2])
                rows.step(numbers, summed_features.grad.flatten(0, 1), _ROW_RATE * pace)
                done += words
                advance(words)
            if checkpoint is not None:
                checkpoint.parent.mkdir(parents=True, exist_ok=True)
                with writing(checkpoint, compress=False) as file:
                    torch.save((number + 1, module.state_dict(), dense.state, rows.state), file)


def _loss(module: Module, grid: Grid, summed_features: torch.Tensor, dropout: Dropout) -> torch.Tensor:
    def summed(scores: torch.Tensor, right: Ints) -> torch.Tensor:
        wanted = torch.from_numpy(right.ravel()).long()
        return functional.cross_entropy(scores.flatten(0, 1), wanted, ignore_index=-1, reduction="sum")

    scores = module(grid, summed_features, dropout)
    arcs = summed(scores.heads, grid.heads) + summed(scores.labels, grid.labels)
    return arcs + _TAG_WEIGHT * summed(scores.tags, grid.tags)
