"""Running jobs on a Dask cluster. Only this file needs the extra `cluster`.

Dask waits for ever for workers that are gone, and for a scheduler that has fallen silent. So each request runs on the
client's event loop beside a watch, which ends it when the cluster is lost.
"""

import asyncio
import logging
import pkgutil
import secrets
import threading
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, NoReturn, TypeVar

import dask
from distributed import Client, KilledWorker, WorkerPlugin, get_worker
from distributed.comm import CommClosedError

from nversion import __version__
from nversion.errors import NVersionError

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

# How long the scheduler may be silent, or have no worker.
_PATIENCE_SECONDS = 20.0
_WATCH_SECONDS = 0.5
_CLOSING_SECONDS = 3
# Items sent ahead for each worker thread. The limit keeps results from piling up before a slow reader.
_AHEAD = 8
# The standard library looks this up, so a machine without nversion can answer too.
_VERSION = "nversion:__version__"
_TLS_REMEDY = (
    "a tls:// address needs certificates in Dask's configuration; set DASK_DISTRIBUTED__COMM__TLS__CA_FILE, "
    "DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT and DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY"
)


class _Holder(WorkerPlugin):  # type: ignore[misc]
    def __init__(self, held: object) -> None:
        self.held = held


class Cluster:
    def __init__(self, address: str, client: Any) -> None:
        self._address = address
        self._client = client
        self._checked_workers: set[str] = set()
        self._threads = 1

    def check(self) -> None:
        """Wait for a worker, and refuse a cluster that does not have our release everywhere."""
        self._request(self._check_cluster)

    def run(self, jobs: Iterable[Callable[[], R]]) -> list[R]:
        return self._gather([self._submit(job) for job in jobs])

    def stream(self, work: Callable[[S, T], R], shared: S, items: Iterable[T]) -> Iterator[R]:
        """Each result is handed on as soon as those before it are, so a failure loses little that was done."""
        pending: deque[Any] = deque()
        with self._sharing(shared) as key:
            for item in items:
                pending.append(self._submit(partial(_with_shared, work, key, item)))
                while pending and (pending[0].done() or len(pending) > _AHEAD * self._threads):
                    yield from self._gather([pending.popleft()])
            while pending:
                yield from self._gather([pending.popleft()])

    @contextmanager
    def _sharing(self, shared: object) -> Iterator[str]:
        """Send an object once to each worker, also to those that join later. Jobs find it by the key.

        Scattered data would not do: the scheduler drops its spare copies, and the last can die with its worker.
        """
        key = f"nversion-{secrets.token_hex(8)}"

        async def unregister() -> None:
            await asyncio.wait_for(self._client.unregister_worker_plugin(key), _CLOSING_SECONDS)

        try:
            self._request(lambda: self._client.register_plugin(_Holder(shared), name=key))
            yield key
        finally:
            # A cluster that is lost must not hide the results, or the error that says so.
            with suppress(Exception):
                self._client.sync(unregister)

    def _submit(self, job: Callable[[], object]) -> Any:
        self._check_connection()
        # Data rides inside its job. Scattered, it would stay with one worker, to be lost with that worker.
        return self._client.submit(job, key=f"nversion-{secrets.token_hex(8)}")

    def _gather(self, futures: list[Any]) -> list[Any]:
        async def gather() -> list[Any]:
            try:
                return await self._client.gather(futures)
            finally:
                # A worker that joined meanwhile may have done the job, or be the cause of its failure.
                if not asyncio.current_task().cancelling():  # type: ignore[union-attr]
                    await self._check_workers()

        return self._request(gather)

    def _request(self, start: Callable[[], Awaitable[R]]) -> R:
        """On the event loop, the client's methods return something to await."""

        async def watched() -> R:
            request = asyncio.ensure_future(start())
            watch = asyncio.ensure_future(self._watch())
            try:
                await asyncio.wait([request, watch], return_when=asyncio.FIRST_COMPLETED)
                return request.result() if request.done() else watch.result()
            finally:
                request.cancel()
                watch.cancel()

        self._check_connection()
        try:
            return self._client.sync(watched)
        except KilledWorker as error:
            cause = f"a job has killed {error.allowed_failures + 1} workers, the last at {error.last_worker.address}"
            raise self._failure(f"the workers keep dying: {cause}; see their logs, and their memory limit") from None
        except (CancelledError, CommClosedError) as error:
            self._check_connection()
            raise self._failure(f"the cluster broke off the work: {_first_line(error)}") from None
        except OSError:
            self._check_connection()
            raise

    async def _watch(self) -> NoReturn:
        last_seen = time.monotonic()
        while time.monotonic() - last_seen < _PATIENCE_SECONDS:
            await asyncio.sleep(_WATCH_SECONDS)
            if await self._workers():
                last_seen = time.monotonic()
        raise self._failure(f"the Dask scheduler has had no worker for {_PATIENCE_SECONDS:g} seconds")

    async def _workers(self) -> dict[str, int]:
        """Each worker's address, and its number of threads."""
        self._check_connection()
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS):
                return await self._client.nthreads()
        except TimeoutError:
            raise self._failure(f"the Dask scheduler has not answered for {_PATIENCE_SECONDS:g} seconds") from None

    async def _check_cluster(self) -> None:
        while not await self._workers():
            await asyncio.sleep(_WATCH_SECONDS)
        await self._check_workers()
        try:
            found = await self._client.run_on_scheduler(pkgutil.resolve_name, _VERSION)
        except ImportError as error:
            found = error
        self._check_release("the scheduler", found)

    async def _check_workers(self) -> None:
        workers = await self._workers()
        self._threads = max(sum(workers.values()), 1)
        new = sorted(workers.keys() - self._checked_workers)
        await asyncio.gather(*map(self._check_worker, new))

    async def _check_worker(self, worker: str) -> None:
        try:
            async with asyncio.timeout(_PATIENCE_SECONDS):
                answers = await self._client.run(pkgutil.resolve_name, _VERSION, workers=[worker], on_error="return")
        except TimeoutError as error:
            answers = {worker: error}
        if not isinstance(answers[worker], OSError):
            self._check_release(f"the worker {worker}", answers[worker])
            self._checked_workers.add(worker)
        elif worker in await self._workers():
            # Had it died, the scheduler would have dropped it, and the others would take over.
            raise self._failure(f"the worker {worker} does not answer the scheduler")

    def _check_release(self, machine: str, found: str | Exception) -> None:
        remedy = f"install nversion {__version__} on the scheduler and on every worker"
        if isinstance(found, Exception):
            raise self._failure(f"{machine} cannot import nversion ({_first_line(found)}); {remedy}")
        if found != __version__:
            raise self._failure(f"{machine} has another release, nversion {found}; {remedy}")

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._failure("the connection to the Dask scheduler was lost")

    def _failure(self, cause: str) -> NVersionError:
        return NVersionError(f"{self._address}: {cause}")


def _with_shared(work: Callable[[Any, T], R], key: str, item: T) -> R:
    return work(get_worker().plugins[key].held, item)


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        client = _connect(address)
        stack.callback(_close, client)
        cluster = Cluster(address, client)
        cluster.check()
        yield cluster


def _connect(address: str) -> Any:
    """In a thread that can be given up: Dask's time limit does not cover a server that accepts and says nothing."""
    outcome: Future[Any] = Future()

    def connect() -> None:
        try:
            outcome.set_result(Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=connect, daemon=True).start()
    try:
        return outcome.result(_PATIENCE_SECONDS + _CLOSING_SECONDS)
    except TimeoutError:
        raise NVersionError(f"{address}: no Dask scheduler answers within {_PATIENCE_SECONDS:g} seconds") from None
    except Exception as error:
        # Each protocol has errors of its own. Without certificates, that of TLS is a TypeError.
        if isinstance(error, TypeError) and address.startswith(("tls://", "wss://")):
            raise NVersionError(f"{address}: {_TLS_REMEDY}") from None
        raise NVersionError(f"{address}: no Dask scheduler answers: {_first_line(error.__cause__ or error)}") from None


def _close(client: Any) -> None:
    with suppress(OSError):
        client.close(timeout=_CLOSING_SECONDS)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each fault that it also raises, and warns of a job as large as a treebank."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
