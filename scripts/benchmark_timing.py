"""How the benchmark times a call, and the line in which it reports a result."""

import os
import time
import timeit
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aspin.core.means import methods, student_sum
from aspin.core.means.methods.welch_aspin import peak_error
from aspin.core.numerics.arrays import Array

TABULATED = ("behrens-fisher", "calibrated")
ROUNDS = 7
# On a shared machine, a ratio was seen to reach 1.7 times its usual value. Only one beyond this is a slip.
SLIP = 2.5


class Clock:
    """The time that is measured: the wall's, or the processor's for this process and those that it ran."""

    on_processor = False

    @classmethod
    def now(cls) -> float:
        if not cls.on_processor:
            return time.perf_counter()
        return time.process_time() + os.times().children_user + os.times().children_system


class Line(NamedTuple):
    """A measurement, its peer's, and the greatest ratio of the two that passes."""

    work: str
    method: str
    ours: float
    peer: float
    limit: float
    unit: str = "µs"

    @property
    def missed(self) -> bool:
        return self.ours > self.limit * self.peer

    def __str__(self) -> str:
        verdict = f"{self.limit:g}: EXCEEDED" if self.missed else f"{self.limit:g}"
        times = " | ".join(f"{float(f'{x:.3g}'):g} {self.unit}" for x in (self.ours, self.peer))
        return f"| {self.work} | {self.method} | {times} | {figure(self.ours / self.peer)} | {verdict} |"


class Task(NamedTuple):
    """A call, and the number of values that it computes. A `warm` one may use what earlier calls prepared."""

    call: Callable[[], Any]
    values: int
    warm: bool = False


def figure(ratio: float) -> str:
    """Return a ratio to two significant digits."""
    return f"{float(f'{ratio:.2g}'):g}"


def seconds(task: Task) -> float:
    """Return the time that one value takes. Unless the task is warm, nothing is known of its designs."""
    if not task.warm:
        for method in TABULATED:
            methods.find(method).prepared.cache_clear()  # type: ignore[attr-defined]
        peak_error.cache_clear()
        student_sum._kept.cache_clear()
    return timeit.timeit(task.call, timer=Clock.now, number=1) / task.values


def best_times(tasks: Sequence[Task], rounds: int) -> Array:
    """Return each task's least time. The tasks take turns, so that a busy spell slows them all alike."""
    return np.asarray(np.min([list(map(seconds, tasks)) for _ in range(rounds)], axis=0))


def race(work: str, peer: Task, tasks: dict[str, Task], usual: float, unit: str = "µs") -> Iterator[Line]:
    """Yield each task's best time for one value, beside the peer's. `usual` is their usual ratio."""
    per_second, rounds = {"µs": (1e6, ROUNDS), "ms": (1e3, ROUNDS), "s": (1, 2)}[unit]
    peer_time, *times = per_second * best_times([peer, *tasks.values()], rounds)
    for method, own_time in zip(tasks, times, strict=True):
        yield Line(work, method, own_time, peer_time, SLIP * usual, unit)


def each_method(values: int, function: Callable[..., Any], *args: Any) -> dict[str, Task]:
    """Return a task for each of the two tabulated methods."""
    return {method: Task(partial(function, *args, method=method), values) for method in TABULATED}
