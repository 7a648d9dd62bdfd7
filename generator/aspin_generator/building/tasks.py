"""Running many small tasks in parallel, and saving each result so that a killed build can resume.

A task is a call of a module-level function, whose result is an array of floats that depends on its arguments
alone. The result is saved under a digest of everything that could change it.
"""

import hashlib
import io
import itertools
import sys
import threading
import time
import zipfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NoReturn

import mpmath
import numpy as np
import scipy
from tqdm import tqdm

import aspin
import aspin_generator
from aspin.core import store
from aspin.core.errors import ConvergenceError
from aspin.core.numerics.arrays import Array
from aspin_generator.building import files
from aspin_generator.building.executors import Cluster
from aspin_generator.errors import BuildError

# This many tasks are submitted at a time. That keeps a large cluster busy, without holding a future for every
# task of a long build.
_IN_FLIGHT = 2048
# mpmath's precision is global to a process, and a Dask worker may run several threads.
_ONE_AT_A_TIME = threading.Lock()
# The libraries whose versions can change a result. Each table records these as attributes.
LIBRARY_VERSIONS = {f"{library.__name__}_version": library.__version__ for library in (mpmath, np, scipy)}


@cache
def algorithm_version() -> str:
    """Return a digest of the source that computes the tables. Unlike a number, it cannot be left stale."""
    digest = hashlib.sha256()
    for folder in (Path(aspin.__path__[0]) / "core", Path(aspin_generator.__path__[0])):
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]


@dataclass
class Runner:
    """Maps functions over arguments on an executor. With a `work` folder, it reuses saved results."""

    executor: Executor
    name: str
    work: Path | None = None
    # The processor time that the workers have spent on this runner's tasks, in seconds.
    seconds: float = 0

    def map(
        self, label: str, function: Callable[..., Any], arguments: Iterable[Sequence[Any]], *shared: Any
    ) -> Array:
        """Return ``function(*args, *shared)`` for each `args` in `arguments`, as one array of floats.

        Every result must have the same shape. The `label` names this stage in its progress bar.
        """
        tasks = [tuple(args) for args in arguments]
        # A table's repr leaves out its arrays, so its bytes stand for it.
        digests = [_digest(store.encode(x) if isinstance(x, store.Table) else x) for x in shared]
        keys = _keys(function, tasks, digests)
        results = {}
        for k, key in enumerate(keys):
            saved = self._load(key)
            if saved is not None:
                results[k] = saved
        title = f"{self.name}: {label}" + (f" ({len(results)} resumed)" if results else "")
        waiting = iter([k for k in range(len(tasks)) if k not in results])
        running: dict[Future[tuple[Array, float]], int] = {}
        # `concurrent.futures.wait` would go through every running task each time that one finishes.
        finished: SimpleQueue[Future[tuple[Array, float]]] = SimpleQueue()
        with _progress(title, len(results), len(tasks)) as progress:
            try:
                sent = tuple(map(self._to_send, shared, digests))
                while len(results) < len(tasks):
                    for k in itertools.islice(waiting, _IN_FLIGHT - len(running)):
                        future = self.executor.submit(_run, algorithm_version(), function, tasks[k], *sent)
                        running[future] = k
                        future.add_done_callback(finished.put)
                    future = finished.get()
                    k = running.pop(future)
                    results[k], seconds = future.result()
                    self.seconds += seconds
                    self._save(keys[k], results[k])
                    progress.update()
            except (BuildError, ConvergenceError):
                raise
            except Exception as error:
                raise BuildError(_explanation(error, title)) from error
            finally:
                for future in running:
                    future.cancel()
        return np.array([results[k] for k in range(len(tasks))])

    def grid(
        self, label: str, function: Callable[..., Any], axes: Sequence[Iterable[Any]], *shared: Any
    ) -> Array:
        """Run `map` over every combination of `axes`, which become the result's leading dimensions."""
        lists = [list(axis) for axis in axes]
        values = self.map(label, function, itertools.product(*lists), *shared)
        return values.reshape(*map(len, lists), *values.shape[1:])

    def _to_send(self, shared: Any, digest: str) -> Any:
        """Return a shared argument as the tasks take it. A table is large, so a cluster is sent it once."""
        if not isinstance(shared, store.Table):
            return shared
        # This leaves behind the series that have been expanded, which are larger still.
        table = store.Table(shared.name, shared.attributes, shared.arrays, shared.dimensions, shared.folder)
        return self.executor.keep(digest, table) if isinstance(self.executor, Cluster) else table

    def _load(self, key: str) -> Array | None:
        """Return the result that was saved under this key, or None if there is no sound one."""
        if self.work is None:
            return None
        try:
            # The zip format's CRC catches a file that a crash left incomplete.
            with np.load(io.BytesIO((self.work / key).read_bytes())) as saved:
                return np.asarray(saved["result"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def _save(self, key: str, result: Array) -> None:
        if self.work is not None:
            buffer = io.BytesIO()
            np.savez(buffer, result=result)
            with files.reporting(self.work.parents[1]):
                self.work.mkdir(exist_ok=True)
                (self.work / key).write_bytes(buffer.getvalue())


def _progress(title: str, done: int, total: int) -> "tqdm[NoReturn]":
    """Return a progress bar. If stderr is no terminal there is no bar, and the stage gets one line."""
    bar = tqdm(desc=title, total=total, initial=done, mininterval=1, disable=None)
    if bar.disable:
        tqdm.write(f"{title}: {total} task{'s' * (total != 1)}", file=sys.stderr)
    return bar


def _explanation(error: Exception, title: str) -> str:
    """Say why the stage with this title stopped, and whether running it again would help."""
    if isinstance(error, BrokenExecutor):
        return "a worker died; run the same command again to resume"
    # Dask gives up on a task that has lost four workers, and cancels every task when its scheduler goes.
    if isinstance(error, CancelledError | OSError) or type(error).__module__.startswith("distributed"):
        return (
            "the cluster lost its scheduler, or four workers on one task "
            f"({type(error).__name__}); run the same command again to resume"
        )
    return f"{title} failed: {type(error).__name__}: {error}"


def _keys(function: Callable[..., Any], tasks: list[tuple[Any, ...]], shared: list[str]) -> list[str]:
    """Return the name under which each task's result is saved, given the shared arguments' digests."""
    stage = _digest(algorithm_version(), LIBRARY_VERSIONS, function.__module__, function.__name__, shared)
    return [_digest(stage, args) for args in tasks]


def _digest(*parts: object) -> str:
    # By default NumPy rounds and abridges an array's repr, which would let two tasks share a digest.
    with np.printoptions(threshold=2**31, floatmode="unique"):
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _run(
    version: str, function: Callable[..., Any], args: tuple[Any, ...], *shared: Any
) -> tuple[Array, float]:
    """Run one task in a worker, and return its result and its processor time.

    `version` is the `algorithm_version` of the process that sent it.
    """
    if version != algorithm_version():
        raise BuildError("a worker runs a different version of aspin; install the same one everywhere")
    with _ONE_AT_A_TIME:
        start = time.process_time()
        result = np.asarray(function(*args, *shared), dtype=float)
        seconds = time.process_time() - start
    if not np.isfinite(result).all():
        raise ConvergenceError(f"{function.__name__} gave a value that is not finite at {args!r:.200}")
    return result, seconds
