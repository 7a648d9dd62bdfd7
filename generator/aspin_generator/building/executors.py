"""The workers that run a build's tasks: local processes, or a Dask cluster.

Either is offered as a `concurrent.futures.Executor`.
"""

import copy
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from aspin_generator.errors import BuildError

# There is a worker for each core, so these variables stop each worker from starting threads of its own.
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# How long to wait for a scheduler to answer, and then for it to have a worker.
_CONNECT_SECONDS, _WORKER_SECONDS = 20, 60
# Windows cannot wait on more processes than this.
_WINDOWS_WORKERS = 61


class Cluster(Executor):
    """A Dask cluster, which can also keep a large argument so that no task need carry it."""

    def __init__(self, client: Any) -> None:
        self._client = client
        # Dask would otherwise hash each task's arguments, and merge the tasks whose hashes are equal.
        self._executor: Executor = client.get_executor(pure=False)
        self._kept: dict[str, object] = {}

    def submit(self, function: Callable[..., Any], /, *args: Any, **options: Any) -> Future[Any]:
        return self._executor.submit(function, *args, **options)

    def keep(self, digest: str, value: object) -> object:
        """Send a value unless one with this digest was sent, and return what a task takes in its place."""
        if digest not in self._kept:
            # Scattered data would be lost with its worker. The result of a task is simply made again.
            self._kept[digest] = self._client.submit(copy.copy, value, pure=False)
        return self._kept[digest]


def open_executor(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Executor]:
    """Return a context that opens the cluster at `scheduler` if one is named, or else `jobs` processes."""
    return _cluster(scheduler) if scheduler else _local(jobs or _usable_cores())


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _local(jobs: int) -> Iterator[Executor]:
    # Workers are spawned and not forked. So they read these variables as they load their linear algebra
    # library, and they do not inherit the lock on the output folder.
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    jobs = min(jobs, _WINDOWS_WORKERS) if sys.platform == "win32" else jobs
    spawning = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, mp_context=spawning, initializer=_initialise_worker) as pool:
        yield pool


def _initialise_worker() -> None:
    """Make a worker leave Ctrl-C to its parent, and exit when the parent does, even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise BuildError("--scheduler needs Dask: install aspin's `cluster` extra") from None
    # When a build stops, Dask would log a traceback for each abandoned task, and bury the cause.
    for name in ("tornado.application", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise BuildError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise BuildError(f"the Dask scheduler at {address} has no workers") from None
        yield Cluster(client)
