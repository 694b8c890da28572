"""How the weights follow their gradients. Each class has its whole state in `state`, for checkpoints."""

from collections.abc import Iterable

import numpy as np
import torch
from torch.nn import functional

from nversion.arrays import Ints

_MOMENTUM = 0.9
_MEMORY = 0.99
_WEIGHT_DECAY = 0.03
_COVARIANCE_EVERY = 4
_BASIS_EVERY = 40
_ROW_FLOOR = 1e-3


class RotatedAdam:
    """AdamW in the eigenbasis of each matrix's inputs: the one-sided SOAP of Vyas and others (2024)."""

    def __init__(self, parameters: Iterable[torch.Tensor]) -> None:
        self._parameters = list(parameters)
        self.state = [
            {"steps": torch.zeros(()), "mean": torch.zeros_like(weights), "square": torch.zeros_like(weights)}
            for weights in self._parameters
        ]

    @torch.no_grad()  # type: ignore[untyped-decorator]
    def step(self, rate: float) -> None:
        for weights, state in zip(self._parameters, self.state, strict=True):
            gradient = weights.grad
            weights.grad = None
            steps = int(state["steps"].add_(1))
            if weights.ndim == 2:
                _follow_inputs(state, gradient, steps)
                gradient = gradient @ state["basis"]
            state["mean"].lerp_(gradient, 1 - _MOMENTUM)
            state["square"].mul_(_MEMORY).addcmul_(gradient, gradient, value=1 - _MEMORY)
            direction = state["mean"] / state["square"].sqrt().add_(1e-6)
            size = rate * (1 - _MEMORY**steps) ** 0.5 / (1 - _MOMENTUM**steps)
            if weights.ndim == 2:
                weights.addmm_(direction, state["basis"].T, beta=1 - rate * _WEIGHT_DECAY, alpha=-size)
            else:
                weights.sub_(direction, alpha=size)


def _follow_inputs(state: dict[str, torch.Tensor], gradient: torch.Tensor, steps: int) -> None:
    """Keep the covariance of the gradient's rows, and now and then turn to its eigenvectors."""
    if steps == 1:
        state["basis"] = torch.eye(gradient.shape[1])
        state["covariance"] = torch.zeros_like(state["basis"])
    if steps % _COVARIANCE_EVERY == 0:
        state["covariance"].addmm_(gradient.T, gradient, beta=0.97)
    if steps % _BASIS_EVERY == 2 * _COVARIANCE_EVERY:
        covariance = state["covariance"]
        # Without the ridge, the many eigenvalues that are 0 can keep the solver from converging.
        ridge = torch.eye(len(covariance)) * (1e-6 * covariance.diagonal().mean() + 1e-12)
        basis = torch.linalg.eigh(covariance + ridge).eigenvectors
        turn = state["basis"].T @ basis
        state["mean"] = state["mean"] @ turn
        state["square"] = state["square"] @ turn.square()
        state["basis"] = basis


class RowAdagrad:
    """Adagrad that slowly forgets, with one step size for each row. It touches only the rows that were read."""

    def __init__(self, table: torch.Tensor) -> None:
        self._table = table
        self.state = torch.zeros(len(table))

    def step(self, numbers: Ints, gradients: torch.Tensor, rate: float) -> None:
        """Word `w` was the sum of the rows `numbers[w]`, -1 aside, and has the gradient `gradients[w]`."""
        words, places = np.nonzero(numbers >= 0)
        read = numbers[words, places]
        order = np.argsort(read, kind="stable")
        rows, starts = map(torch.from_numpy, np.unique(read[order].astype(np.int64), return_index=True))
        summed = functional.embedding_bag(torch.from_numpy(words[order]), gradients, starts, mode="sum")
        squares = self.state[rows] * _MEMORY + summed.square().mean(dim=1)
        self.state[rows] = squares
        self._table.index_add_(0, rows, summed.mul_((-rate / (squares + _ROW_FLOOR).sqrt())[:, None]))
