"""Where tasks run. A local pool and a Dask cluster are both a `concurrent.futures.Executor`."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager

from aspin_generator.errors import BuildError

_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_CONNECT_SECONDS = 20
# Windows cannot wait on more processes than this.
_WINDOWS_WORKERS = 61


def open_executor(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Executor]:
    """The cluster at `scheduler` if there is one, or else `jobs` local processes."""
    return _cluster(scheduler) if scheduler else _local(jobs or _usable_cores())


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _local(jobs: int) -> Iterator[Executor]:
    # Spawned workers read these as they load BLAS, and do not inherit the folder's lock.
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    jobs = min(jobs, _WINDOWS_WORKERS) if sys.platform == "win32" else jobs
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker) as pool:
        yield pool


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it even if it is killed."""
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
            client.wait_for_workers(1, timeout=3 * _CONNECT_SECONDS)
        except TimeoutError:
            raise BuildError(f"the Dask scheduler at {address} has no workers") from None
        yield client.get_executor(pure=False)
