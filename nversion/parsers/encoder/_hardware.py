"""Where and in what precision torch computes. The machine decides that, not the model."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import joblib
import torch

from nversion.errors import NVersionError, unknown

T = TypeVar("T")
R = TypeVar("R")

_PRECISIONS = ("int8", "bfloat16", "float32")


def device() -> str:
    found = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    present = [name for name in found if found[name]]
    return _chosen("NVERSION_DEVICE", present, present[0])


def precision() -> str:
    """That of the encoder's matrix products. A narrow type is slower than float32 where it has to be emulated."""
    if device() != "cpu":
        return "float32"
    best = "int8" if _has("avx512_vnni") else "bfloat16" if _has("avx512_bf16") else "float32"
    return _chosen("NVERSION_PRECISION", list(_PRECISIONS), best)


def training_type() -> torch.dtype:
    return torch.bfloat16 if precision() != "float32" and _has("avx512_bf16") else torch.float32


@contextmanager
def one_thread() -> Iterator[None]:
    """How a sum is split among threads changes its rounding, so no operation is ever split."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


def side_by_side(work: Callable[[T], R], items: Iterable[T], threads: int) -> list[R]:
    """Each item has a thread to itself, so the results are the same for any number of threads."""

    def alone(item: T) -> R:
        with one_thread():
            return work(item)

    with one_thread():
        return joblib.Parallel(threads, backend="threading")(map(joblib.delayed(alone), items))


def _has(instructions: str) -> bool:
    return hasattr(torch.cpu, "get_capabilities") and bool(torch.cpu.get_capabilities().get(instructions))


def _chosen(variable: str, valid: list[str], default: str) -> str:
    choice = os.environ.get(variable) or default
    if choice not in valid:
        raise NVersionError(unknown(variable, choice, valid))
    return choice
