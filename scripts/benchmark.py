"""Time each kind of lookup beside its peer, in one run on one BLAS thread, and print the ratios."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"

import math
import subprocess
import sys
import timeit
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, optimize, special, stats

import aspin
from aspin.core.components import curve
from aspin.core.numerics import variance_ratio

TABULATED = ("behrens-fisher", "calibrated")
METHODS = (*TABULATED, "welch-aspin")
NU = 6, 8
MILLION = 10**6
ROUNDS = 7
RNG = np.random.default_rng(1949)


class Line(NamedTuple):
    """A measurement, its peer's, and the greatest ratio of the two that meets the target."""

    work: str
    method: str
    ours: float
    peer: float
    limit: float | None
    unit: str = "µs"

    @property
    def missed(self) -> bool:
        return self.limit is not None and self.ours > self.limit * self.peer

    def __str__(self) -> str:
        verdict = "" if self.limit is None else f"≤ {self.limit:g}: {'MISSED' if self.missed else 'met'}"
        figures = f"{self.ours:.4g} {self.unit} | {self.peer:.5g} {self.unit} | {self.ours / self.peer:.3g}"
        return f"| {self.work} | {self.method} | {figures} | {verdict} |"


class Task(NamedTuple):
    """A call, and the number of values that it computes."""

    call: Callable[[], Any]
    values: int


def race(
    work: str, peer: Task, tasks: dict[str, Task], limit: float | None, unit: str = "µs"
) -> Iterator[Line]:
    """The best time for one value. The runners take turns, so that a busy spell slows them all alike."""
    runners, per_second = [peer, *tasks.values()], {"µs": 1e6, "ms": 1e3}[unit]
    rounds = [[timeit.timeit(task.call, number=1) / task.values for task in runners] for _ in range(ROUNDS)]
    peer_time, *times = per_second * np.min(rounds, axis=0)
    for method, time in zip(tasks, times, strict=True):
        yield Line(work, method, time, peer_time, None if method == "welch-aspin" else limit, unit)


def each_method(values: int, function: Callable[..., Any], *args: Any) -> dict[str, Task]:
    return {method: Task(partial(function, *args, method=method), values) for method in METHODS}


def one_design() -> Iterator[Line]:
    c, statistic = RNG.random(MILLION), 2 * RNG.standard_normal(MILLION)
    df = 1 / (c**2 / NU[0] + (1 - c) ** 2 / NU[1])
    peer = Task(lambda: stats.t.isf(0.025, df), MILLION)
    yield from race(
        "10⁶ critical values, many c", peer, each_method(MILLION, aspin.critical_value, *NU, c), 0.2
    )
    peer = Task(lambda: stats.t.sf(statistic, df), MILLION)
    yield from race("10⁶ p-values", peer, each_method(MILLION, aspin.p_value, statistic, *NU, c), 4)

    def scalars(method: str) -> list[float]:
        return [aspin.critical_value(*NU, share, method=method) for share in c[:1000].tolist()]

    peer = Task(lambda: [stats.t.isf(0.025, nu) for nu in df[:1000].tolist()], 1000)
    yield from race("one scalar call", peer, each_method(1000, scalars), 1)


def convolution_quantile(nu1: float, nu2: float, c: float, alpha: float) -> float:
    """The peer at its leanest: bare `scipy.special`, and a close bracket."""
    peak, sine, cosine = special.poch(nu1 / 2, 0.5) / math.sqrt(math.pi * nu1), math.sqrt(c), math.sqrt(1 - c)

    def integrand(t: float, d: float) -> float:
        return float(
            peak * (1 + t * t / nu1) ** (-(nu1 + 1) / 2) * special.stdtr(nu2, (t * sine - d) / cosine)
        )

    def excess(d: float) -> float:
        return float(
            integrate.quad(integrand, -np.inf, np.inf, args=(d,), epsabs=0, epsrel=1e-8)[0] - alpha / 2
        )

    return float(optimize.brentq(excess, 0, -2 * special.stdtrit(min(nu1, nu2), alpha / 2), rtol=1e-7))


def all_distinct() -> Iterator[Line]:
    count, sample = 10**5, 100
    columns = *np.exp(RNG.uniform(0, 4, (2, count))), RNG.random(count), 10 ** RNG.uniform(-3, -1, count)
    cases = np.column_stack(columns)[:sample].tolist()
    peer = Task(lambda: [convolution_quantile(*case) for case in cases], sample)
    yield from race(
        "10⁵ values, all distinct", peer, each_method(count, aspin.critical_value, *columns), 1e-3
    )


def green_by_brentq(ms1: float, ms2: float, a: list[float], second: list[float]) -> float:
    """One limit, from curves whose coefficients are already known."""
    if ms1 < a[-1] * ms2:
        return -green_by_brentq(ms2, ms1, second, a)

    def excess(t: float) -> float:
        return ms2 * sum(x * t**k * (1 - t) ** (8 - k) for k, x in enumerate(a)) - ms1 * t

    return float(ms2 * (1 / optimize.brentq(excess, 0, 1) - 1))


def components() -> Iterator[Line]:
    count, sample = 10**5, 2000
    ms1, ms2 = 4 * RNG.chisquare(5, count) / 5, RNG.chisquare(24, count) / 24

    def coefficients(*design: float) -> list[float]:
        r1, r2, z = np.array(design)
        logs = variance_ratio.log_f(r1, np.float64(np.inf), z), variance_ratio.log_f(r1, r2, z)
        return list(curve.coefficients(r1, r2, *logs)[:, 0].tolist())

    curves = [(coefficients(5, 24, z), coefficients(24, 5, -z)) for z in special.ndtri([0.975, 0.025])]
    pairs = np.column_stack([ms1, ms2])[:sample].tolist()
    peer = Task(lambda: [green_by_brentq(m1, m2, *both) for m1, m2 in pairs for both in curves], sample)
    ours = Task(lambda: aspin.component_interval(ms1, ms2, 5, 24), count)
    yield from race("10⁵ component intervals", peer, {"green": ours}, None)


def whole_process() -> Iterator[Line]:
    def python(*arguments: str) -> Task:
        return Task(partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True), 1)

    query = "-m", "aspin", "query", "6", "8", "0.75"
    tasks = {method: python(*query, "--method", method) for method in METHODS} | {"all seven": python(*query)}
    yield from race("`aspin query`", python("-c", "import scipy.stats"), tasks, 0.8, "ms")


def scaling() -> Iterator[Line]:
    c = RNG.random(10 * MILLION)
    small, large = (each_method(n, aspin.critical_value, *NU, c[:n]) for n in (MILLION, c.size))
    for method in METHODS:
        yield from race("10⁷ values beside 10⁶", small[method], {method: large[method]}, 1.25)

    def many_designs(method: str) -> Any:
        return [aspin.critical_value(a, b, 0.5, method=method) for a, b in RNG.uniform(8, 40, (3000, 2))]

    for method in METHODS:
        works: dict[str, Callable[[], Any]] = {
            "memory beyond the output, 10⁷ values": partial(aspin.critical_value, *NU, c, method=method),
            "memory after 3,000 designs": partial(many_designs, method),
        }
        for work, run in works.items():
            tracemalloc.start()
            output = np.asarray(run())
            extra = tracemalloc.get_traced_memory()[1] - output.nbytes
            tracemalloc.stop()
            yield Line(work, method, extra / 1e6, 200, 1, "MB")


def main() -> int:
    """Print a Markdown table, and return 1 if a target is missed."""
    warnings.simplefilter("ignore")
    print("| work | method | aspin | peer | ratio | target |\n|:--|:--|--:|--:|--:|:--|")
    missed = False
    for measure in (one_design, all_distinct, components, whole_process, scaling):
        for line in measure():
            print(line, flush=True)
            missed |= line.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
