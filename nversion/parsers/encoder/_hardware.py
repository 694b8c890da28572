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


def device() -> str:
    found = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    return _chosen("NVERSION_DEVICE", [name for name in found if found[name]])


def precisions() -> list[str]:
    """Those that this processor offers, the default first. The integer kernel is oneDNN's for x86."""
    integers = torch.backends.mkldnn.is_available() and torch.backends.cpu.get_cpu_capability().startswith("AVX")
    return ["int8", "float32", "bfloat16"] if integers else ["float32", "bfloat16"]


def precision() -> str:
    """That of the encoder's matrix products."""
    return _chosen("NVERSION_PRECISION", precisions()) if device() == "cpu" else "float32"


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


def _chosen(variable: str, valid: list[str]) -> str:
    choice = os.environ.get(variable) or valid[0]
    if choice not in valid:
        raise NVersionError(unknown(variable, choice, valid))
    return choice
