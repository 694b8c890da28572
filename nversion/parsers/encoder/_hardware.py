"""Where and in what precision torch computes. The machine decides that, not the model."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import TypeVar

import joblib
import torch
from torch.nn import functional

from nversion.errors import NVersionError, unknown, warn

T = TypeVar("T")
R = TypeVar("R")


def device() -> str:
    """The one that the user names; otherwise the first that torch finds and that can run our networks."""
    found = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    names = [name for name in found if found[name]]
    if not os.environ.get("NVERSION_DEVICE"):
        return _first_able(tuple(names))
    name = _chosen("NVERSION_DEVICE", names)
    if name != "cpu" and (fault := _fault_of(name)):
        raise NVersionError(f"{fault}; upgrade torch, or set NVERSION_DEVICE to cpu")
    return name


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


@cache
def _first_able(devices: tuple[str, ...]) -> str:
    """The last is the processor, which needs no trial."""
    for name, following in pairwise(devices):
        if (fault := _fault_of(name)) is None:
            return name
        warn(f"{fault}; using {following} instead")
    return devices[-1]


@cache
def _fault_of(name: str) -> str | None:
    """A device that torch finds may lack an operation, as MPS long lacked `embedding_bag`, or be too old a GPU."""
    try:
        _take_training_step(name)
    except (RuntimeError, AssertionError, TypeError) as error:
        cause = str(error).strip().partition("\n")[0].partition(". ")[0].rstrip(".")
        return f"the device {name} cannot run the network with torch {torch.__version__}: {cause}"
    return None


def _take_training_step(name: str) -> None:
    """With each kind of operation that our networks use, and without drawing on torch's random numbers."""
    size = 4
    with torch.inference_mode(False), torch.enable_grad():
        table = torch.ones(size, size, device=name, requires_grad=True)
        gates = [torch.ones(4 * size, size, device=name, requires_grad=True) for _ in range(2)]
        biases = [torch.ones(4 * size, device=name, requires_grad=True) for _ in range(2)]
        bags = torch.tensor([[0, 1], [2, 3]], device=name)
        words = functional.embedding_bag(bags, table, mode="sum", padding_idx=0)
        start = torch.zeros(1, 1, size, device=name)
        options = {"has_biases": True, "num_layers": 1, "dropout": 0.0, "bidirectional": False, "batch_first": True}
        states = torch.lstm(words[None], (start, start), gates + biases, train=True, **options)[0]
        functional.cross_entropy(functional.linear(states[0], table), bags[0]).backward()
        torch.optim.AdamW([table, *gates, *biases], fused=True).step()
        # A GPU reports its errors only when a result is fetched.
        table.cpu()


def _has(instructions: str) -> bool:
    return hasattr(torch.cpu, "get_capabilities") and bool(torch.cpu.get_capabilities().get(instructions))


def _chosen(variable: str, valid: list[str]) -> str:
    choice = os.environ.get(variable) or valid[0]
    if choice not in valid:
        raise NVersionError(unknown(variable, choice, valid))
    return choice
