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
from aspin.core.components import curve, quantiles

TABULATED = ("behrens-fisher", "calibrated")
METHODS = (*TABULATED, "welch-aspin")
NU = 6, 8
MILLION = 10**6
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


def microseconds(call: Callable[[], Any], values: int = 1, number: int = 1, repeat: int = 5) -> float:
    """The best time for one value."""
    return 1e6 * min(timeit.repeat(call, number=number, repeat=repeat)) / number / values


def each_method(
    work: str, peer: float, limit: float, measure: Callable[[str], float], unit: str = "µs"
) -> Iterator[Line]:
    for method in METHODS:
        yield Line(work, method, measure(method), peer, limit if method in TABULATED else None, unit)


def timed(function: Callable[..., Any], *args: Any, **timing: int) -> Callable[[str], float]:
    return lambda method: microseconds(partial(function, *args, method=method), **timing)


def one_design() -> Iterator[Line]:
    c, statistic = RNG.random(MILLION), 2 * RNG.standard_normal(MILLION)
    df = 1 / (c**2 / NU[0] + (1 - c) ** 2 / NU[1])
    peer = microseconds(lambda: stats.t.isf(0.025, df), MILLION)
    yield from each_method(
        "10⁶ critical values, many c", peer, 0.2, timed(aspin.critical_value, *NU, c, values=MILLION)
    )
    peer = microseconds(lambda: stats.t.sf(statistic, df), MILLION)
    yield from each_method(
        "10⁶ p-values", peer, 4, timed(aspin.p_value, statistic, *NU, c, values=MILLION, repeat=3)
    )
    peer = microseconds(lambda: stats.t.isf(0.025, 9.8), number=2000)
    yield from each_method("one scalar call", peer, 1, timed(aspin.critical_value, *NU, 0.75, number=2000))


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
    count, sample = 10**5, 200
    columns = *np.exp(RNG.uniform(0, 4, (2, count))), RNG.random(count), 10 ** RNG.uniform(-3, -1, count)
    cases = np.column_stack(columns)[:sample].tolist()
    peer = microseconds(lambda: [convolution_quantile(*case) for case in cases], sample, repeat=2)
    yield from each_method(
        "10⁵ values, all distinct", peer, 1e-3, timed(aspin.critical_value, *columns, values=count)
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
        logs = quantiles.log_f(r1, np.float64(np.inf), z), quantiles.log_f(r1, r2, z)
        return list(curve.coefficients(r1, r2, *logs)[:, 0].tolist())

    curves = [(coefficients(5, 24, z), coefficients(24, 5, -z)) for z in special.ndtri([0.975, 0.025])]
    pairs = np.column_stack([ms1, ms2])[:sample].tolist()
    peer = microseconds(
        lambda: [green_by_brentq(m1, m2, *both) for m1, m2 in pairs for both in curves], sample
    )
    ours = microseconds(lambda: aspin.component_interval(ms1, ms2, 5, 24), count)
    yield Line("10⁵ component intervals", "green", ours, peer, None)


def whole_process() -> Iterator[Line]:
    def milliseconds(*arguments: str) -> float:
        command = partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)
        return microseconds(command, 1000, repeat=7)

    query, peer = ("-m", "aspin", "query", "6", "8", "0.75"), milliseconds("-c", "import scipy.stats")
    yield from each_method(
        "`aspin query`", peer, 0.8, lambda method: milliseconds(*query, "--method", method), "ms"
    )
    yield Line("`aspin query`", "all seven", milliseconds(*query), peer, 0.8, "ms")


def scaling() -> Iterator[Line]:
    c = RNG.random(10 * MILLION)
    for method in METHODS:
        call = partial(aspin.critical_value, *NU, method=method)
        small, large = (microseconds(partial(call, c[:n]), n, repeat=3) for n in (MILLION, c.size))
        yield Line("10⁷ values beside 10⁶", method, large, small, 1.25)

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
