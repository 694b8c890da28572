"""Running work side by side: in threads, since the hot loops release the GIL, or on a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from nversion.errors import NVersionError, check_range, missing_extra

if TYPE_CHECKING:
    from nversion.parallel.cluster import Cluster

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

MAX_JOBS = 1024


@dataclass(frozen=True)
class Workers:
    """`jobs` threads, or one for each core if it is None; or the cluster whose scheduler has this address."""

    jobs: int | None = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        check_range("jobs", self.jobs, 1, MAX_JOBS)

    @property
    def threads(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.jobs or cores or 1

    def run(self, jobs: Sequence[Callable[[], R]]) -> list[R]:
        """The jobs' results, in order."""
        if self.scheduler is None:
            from joblib import Parallel, delayed

            return Parallel(self.threads, backend="threading", batch_size=1)(delayed(job)() for job in jobs)
        with self._cluster() as cluster:
            return cluster.run(jobs)

    def stream(self, work: Callable[[S, T], R], shared: S, items: Iterable[T]) -> Iterator[R]:
        """`work(shared, item)` for each item, in order, reading only a little ahead.

        If `items` raises, the results before it come out first, as they would with one job.
        """
        if self.scheduler is None and self.threads == 1:
            yield from map(partial(work, shared), items)
            return
        faults: list[NVersionError] = []

        def sound() -> Iterator[T]:
            try:
                yield from items
            except NVersionError as fault:
                faults.append(fault)

        yield from (self._in_threads if self.scheduler is None else self._on_cluster)(work, shared, sound())
        if faults:
            raise faults[0]

    def _in_threads(self, work: Callable[[S, T], R], shared: S, items: Iterator[T]) -> Iterator[R]:
        pending: deque[Future[R]] = deque()
        pool = ThreadPoolExecutor(self.threads)
        try:
            for item in items:
                pending.append(pool.submit(work, shared, item))
                if len(pending) > 2 * self.threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _on_cluster(self, work: Callable[[S, T], R], shared: S, items: Iterator[T]) -> Iterator[R]:
        with self._cluster() as cluster:
            yield from cluster.stream(work, shared, items)

    def _cluster(self) -> "AbstractContextManager[Cluster]":
        try:
            from nversion.parallel.cluster import connected
        except ImportError:
            raise missing_extra("a scheduler needs Dask", "cluster") from None
        return connected(str(self.scheduler))
