"""Running jobs on a Dask cluster, through joblib. Only this file needs the extra `cluster`."""

import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from distributed import Client, KilledWorker, WorkerPlugin, get_worker
from joblib import Parallel, delayed
from joblib._dask import DaskDistributedBackend

from nversion.errors import NVersionError

T = TypeVar("T")
R = TypeVar("R")

_CONNECTION_SECONDS = 20


class _Remote(DaskDistributedBackend):  # type: ignore[misc]
    def effective_n_jobs(self, n_jobs: int) -> int:
        """With just one thread in the cluster, joblib would do the work on this machine instead."""
        return max(super().effective_n_jobs(n_jobs), 2)


class _Holder(WorkerPlugin):  # type: ignore[misc]
    def __init__(self, held: object) -> None:
        self.held = held


@dataclass(frozen=True)
class Cluster:
    client: Any
    parallel: Any

    @property
    def threads(self) -> int:
        return max(sum(self.client.nthreads().values()), 1)

    def run(self, jobs: Iterable[Callable[[], R]]) -> list[R]:
        # Data rides inside its job. As an argument, joblib would leave it with one worker, to be lost with that worker.
        return self.parallel(delayed(job)() for job in jobs)

    @contextmanager
    def sharing(self, shared: object) -> Iterator[str]:
        """Send an object once to each worker, also to those that join later. `map` finds it by the key.

        Scattered data would not do: the scheduler drops its spare copies, and the last can die with its worker.
        """
        key = f"nversion-{secrets.token_hex(8)}"
        self.client.register_plugin(_Holder(shared), name=key)
        try:
            yield key
        finally:
            self.client.unregister_worker_plugin(key)

    def map(self, work: Callable[[Any, T], R], key: str, items: Iterable[T]) -> list[R]:
        return self.run(partial(_with_shared, work, key, item) for item in items)


def _with_shared(work: Callable[[Any, T], R], key: str, item: T) -> R:
    return work(get_worker().plugins[key].held, item)


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(address, timeout=_CONNECTION_SECONDS))
            client.wait_for_workers(1, timeout=_CONNECTION_SECONDS)
        except (OSError, ValueError) as error:
            raise NVersionError(f"{address}: no Dask scheduler with a worker answers: {error}") from None
        parallel = Parallel(-1, backend=_Remote(client=client), batch_size=1, pre_dispatch="all")
        try:
            yield Cluster(client, stack.enter_context(parallel))
        except KilledWorker as error:
            raise NVersionError(f"{address}: the workers keep dying: {error}") from None
