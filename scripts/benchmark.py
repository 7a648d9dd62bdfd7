"""Time each kind of work beside its peer, in one run, with cold caches and default BLAS threads.

A peer is what a user would otherwise run, such as SciPy's approximation; where there is none, it is the time
allowed. The sweep is one measure, and each function here that yields `Line`s is another. docs/speed.md
records the results.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import benchmark_sweep as grid
import numpy as np
from benchmark_timing import ROUNDS, TABULATED, Clock, Line, Task, each_method, race, seconds
from scipy import integrate, optimize, special, stats

import aspin
from aspin.core.components import curve
from aspin.core.components import methods as component_methods
from aspin.core.means.methods import METHODS
from aspin.core.numerics import variance_ratio
from aspin.core.store import classical

NU = 6, 8
MILLION = 10**6
# The formats that are for people.
PAGE_FORMATS = ("text", "markdown", "html", "latex")
RNG = np.random.default_rng(1949)


def small_arrays() -> Iterator[Line]:
    """Time arrays of 10 p-values, each beside a Python loop over the same 10; and the series alone."""
    arrays = np.stack(
        [2 * RNG.standard_normal((20, 10)), *RNG.uniform(2, 40, (2, 20, 10)), RNG.random((20, 10))], 1
    )
    cases = np.hstack(list(arrays)).T.tolist()

    def p_values(arguments: Any, method: str) -> list[Any]:
        return [aspin.p_value(t, nu1, nu2, c, method=method) for t, nu1, nu2, c in arguments]

    for designs, warm in (("new designs", False), ("designs used before", True)):
        for method in TABULATED:
            loop, array = (Task(partial(p_values, x, method), len(cases), warm) for x in (cases, arrays))
            yield from race(f"10 p-values beside a loop, {designs}", loop, {method: array}, 0.9)

    peer, ours = grid.tasks("p_value", "one", 1, ["welch-aspin"])
    yield from race(
        "one p-value whose warning needs no new integral",
        peer._replace(warm=True),
        {"welch-aspin": ours._replace(warm=True)},
        2.5,
    )


def busy() -> Iterator[Line]:
    """Time the cells that lean most on BLAS, while other processes keep every core but one busy."""
    spin = f"import os\nwhile os.getppid() == {os.getpid()}: pass"
    spinners = [subprocess.Popen([sys.executable, "-c", spin]) for _ in range((os.cpu_count() or 2) - 1)]
    try:
        for function, designs, size, usual in (
            ("critical_value", "real", 20_000, 8),
            ("critical_value", "one", MILLION, 0.06),
            ("p_value", "100", 1000, 15),
            ("p_value", "real", 5000, 60),
            ("p_value", "100", 10**5, 5.5),
        ):
            peer, *ours = grid.tasks(function, designs, size, TABULATED)
            work = f"other cores busy: {grid.Cell(function, designs, size, '')}"
            yield from race(work, peer, dict(zip(TABULATED, ours, strict=True)), usual)
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def samples() -> Iterator[Line]:
    """Time the analyses that start from samples, and one quantile beside a simulation."""
    for work, size, usual in (
        ("`compare_means`, 20,000 rows of 6", 6, 1.0),
        ("the same, rows of 50, a quarter far out", 50, 1.5),
    ):
        x, y = RNG.standard_normal((2, 20_000, size))
        x[::4] += RNG.uniform(1.5, 4, (5000, 1)) * (size == 50)
        peer = Task(partial(stats.ttest_ind, x, y, axis=1, equal_var=False), 1)
        yield from race(work, peer, each_method(1, partial(aspin.compare_means, axis=1), x, y), usual, "ms")

    # Each row loses up to 90% of its readings. SciPy's own `nan_policy` would loop over the rows.
    x, y = RNG.standard_normal((2, 20_000, 100))
    for sample in (x, y):
        sample[:, 3:][RNG.random((20_000, 97)) < RNG.uniform(0, 0.9, (20_000, 1))] = np.nan

    def summary(sample: Any) -> tuple[Any, ...]:
        return np.nanmean(sample, axis=1), np.nanstd(sample, axis=1, ddof=1), np.isfinite(sample).sum(axis=1)

    peer = Task(lambda: stats.ttest_ind_from_stats(*summary(x), *summary(y), equal_var=False), 1)
    tasks = each_method(1, partial(aspin.compare_means, axis=1, nan_policy="omit"), x, y)
    yield from race("the same, rows of 100, with readings missing at random", peer, tasks, 3, "ms")

    dfs, scales = [2, 4, 9, 15, 60], np.array([1, 0.8, 0.6, 0.5, 0.3])
    peer = Task(
        lambda: np.quantile(
            sum(s * RNG.standard_t(nu, MILLION) for nu, s in zip(dfs, scales, strict=True)), 0.975
        ),
        1,
    )
    ours = Task(lambda: aspin.BehrensFisher(dfs, scales).isf(0.025), 1)
    yield from race("one quantile of five terms", peer, {"behrens-fisher": ours}, 0.04, "ms")

    groups = [RNG.normal(RNG.normal(), RNG.uniform(1, 3), n) for n in RNG.integers(3, 100, 100)]
    timed = {
        "`compare_groups`, 100 groups, with intervals": lambda method: aspin.compare_groups(
            *groups, method=method
        ).confidence_interval(),
        "`sample_size`": lambda method: aspin.sample_size(1, 1, 2, method=method),
    }
    for work, function in timed.items():
        for method, task in each_method(1, function).items():
            yield Line(work, method, 1e3 * min(seconds(task) for _ in range(3)), 1000, 1, "ms")


def combinations() -> Iterator[Line]:
    """Time an interval on many terms, at the slowest of five new designs. The peer is the time allowed."""

    def interval(errors: Any, dfs: Any, method: str) -> Any:
        return aspin.linear_combination(errors, errors, dfs, 1, method=method).confidence_interval()

    for count, allowed in ((10, 20), (100, 1000)):
        budgets = [(RNG.uniform(0.1, 1, count), RNG.uniform(2, 30, count)) for _ in range(5)]
        for method, limit in (("calibrated", 1), ("behrens-fisher", math.inf)):
            tasks = [Task(partial(interval, *budget, method), 1) for budget in budgets]
            slowest = max(min(seconds(task) for _ in range(3)) for task in tasks)
            yield Line(f"an interval on {count} terms", method, 1e3 * slowest, allowed, limit, "ms")


def mean_vectors() -> Iterator[Line]:
    """Time a test on 10 variables, at the slowest of several designs. The peer is the time allowed."""

    def test(x: Any, y: Any, method: str) -> Any:
        return aspin.compare_mean_vectors(x, y, method=method).confidence_interval()

    pairs = [
        (RNG.normal(shift, 1, (n1, 10)), RNG.normal(0, 2, (n2, 10)))
        for n1, n2 in ((11, 12), (11, 300), (15, 30), (60, 90))
        for shift in (0, 1, 3, 100)
    ]
    for method in ("banerjee", "calibrated"):
        tasks = [Task(partial(test, x, y, method), 1) for x, y in pairs]
        slowest = max(min(seconds(task) for _ in range(ROUNDS)) for task in tasks)
        yield Line("`compare_mean_vectors`, 10 variables, with limits", method, 1e3 * slowest, 50, 1, "ms")


def convolution_quantile(nu1: float, nu2: float, c: float, alpha: float) -> float:
    """Return a Behrens–Fisher quantile by `quad` and `brentq`, made as quick as they fairly can be."""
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
    """Time values that share no design or level, beside integrating each one."""
    count, sample = 10**5, 100
    columns = *np.exp(RNG.uniform(0, 4, (2, count))), RNG.random(count), 10 ** RNG.uniform(-3, -1, count)
    cases = np.column_stack(columns)[:sample].tolist()
    peer = Task(lambda: [convolution_quantile(*case) for case in cases], sample)
    yield from race(
        "10⁵ values, all distinct", peer, each_method(count, aspin.critical_value, *columns), 1.3e-3
    )


def green_by_brentq(ms1: float, ms2: float, a: list[float], second: list[float]) -> float:
    """Return one of Green's limits, from curves whose coefficients are already known."""
    if ms1 < a[-1] * ms2:
        return -green_by_brentq(ms2, ms1, second, a)

    def excess(t: float) -> float:
        return ms2 * sum(x * t**k * (1 - t) ** (8 - k) for k, x in enumerate(a)) - ms1 * t

    return float(ms2 * (1 / optimize.brentq(excess, 0, 1) - 1))


def components() -> Iterator[Line]:
    """Time Green's intervals, beside solving for each limit in turn."""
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
    yield from race("10⁵ component intervals", peer, {"green": ours}, 0.04)


def printed_tables() -> Iterator[Line]:
    """Time a large table, and the whole book, beside the lookup of the large table's cells."""
    dfs, shares = np.arange(1.0, 31), np.sin(np.radians(classical.ANGLES)) ** 2
    cells = dfs[None, :, None], dfs[:, None, None], shares
    peer = Task(partial(aspin.critical_value, *cells, method="behrens-fisher"), 1)

    def printed(output_format: str, name: str, **axes: Any) -> str:
        return aspin.table(name, **axes).render(output_format)

    tasks = {name: Task(partial(printed, name, "sukhatme", nu1=dfs, nu2=dfs), 1) for name in PAGE_FORMATS}
    yield from race("Sukhatme's table on 30 × 30 degrees of freedom", peer, tasks, 5, "ms")

    def book(output_format: str) -> str:
        # Green's method remembers at which designs it is unreliable, so it is loaded afresh.
        component_methods._load.cache_clear()
        return printed(output_format, "all")

    tasks = {name: Task(partial(book, name), 1) for name in PAGE_FORMATS}
    yield from race("the whole book, beside the same lookup", peer, tasks, 600, "ms")


def python(*arguments: str) -> Task:
    """Return the task of running Python, with these arguments, in a new process."""
    # An installed package has its bytecode, as the peers have.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *arguments]
    return Task(partial(subprocess.run, command, env=environment, check=True, stdout=subprocess.DEVNULL), 1)


def whole_process() -> Iterator[Line]:
    """Time a query from the shell, beside merely importing `scipy.stats`."""
    query = "-m", "aspin", "query", "6", "8", "0.75"
    yield from race(
        "`aspin query`", python("-c", "import scipy.stats"), {"all seven": python(*query)}, 0.6, "ms"
    )


def files() -> Iterator[Line]:
    """Time commands on files of a million rows, beside pandas reading and writing the same."""
    import pandas

    with tempfile.TemporaryDirectory() as folder:
        data, queries = (str(Path(folder, name)) for name in ("data.csv", "queries.csv"))
        x, y = RNG.normal(50, 5, (2, MILLION)).round(3)
        pandas.DataFrame({"g": np.tile(["a", "b"], MILLION // 2), "x": x, "y": y}).to_csv(data, index=False)
        nu1, nu2 = RNG.integers(2, 31, (2, MILLION))
        pandas.DataFrame({"nu1": nu1, "nu2": nu2, "c": RNG.random(MILLION).round(6)}).to_csv(
            queries, index=False
        )
        commands = {
            "means": "--value x --group g",
            "components": "--value x --factor g",
            "vectors": "--group g",
        }
        tasks = {
            name: python("-m", "aspin", name, data, *options.split()) for name, options in commands.items()
        }
        yield from race(
            "a file of 10⁶ rows",
            python("-c", f"import pandas; pandas.read_csv({data!r})"),
            tasks,
            6,
            "s",
        )
        peer = python(
            "-c",
            f"import os, pandas; f = pandas.read_csv({queries!r}, dtype=float); "
            "f = f.assign(method='calibrated', row=f.index, alpha=0.05, alternative='two-sided'); "
            "f.assign(critical_value=2 + f.c / 7).to_csv(os.devnull, index=False)",
        )
        ours = python("-m", "aspin", "query", "--file", queries, "--method", "calibrated", "--format", "csv")
        yield from race("`query --file`, 10⁶ rows", peer, {"calibrated": ours}, 1.7, "s")


def scaling() -> Iterator[Line]:
    """Check that time grows in proportion to an array's size, and that working memory does not grow."""
    c = RNG.random(10 * MILLION)
    small, large = (each_method(n, aspin.critical_value, *NU, c[:n]) for n in (MILLION, c.size))
    for method in TABULATED:
        yield from race("10⁷ values beside 10⁶", small[method], {method: large[method]}, 1.2)

    def many_designs(method: str) -> Any:
        return [aspin.critical_value(a, b, 0.5, method=method) for a, b in RNG.uniform(8, 40, (3000, 2))]

    for method in TABULATED:
        nu = RNG.integers(3, 13, (2, c.size // 4)).astype(float)
        works: dict[str, Callable[[], Any]] = {
            "memory beyond the output, 10⁷ p-values": partial(aspin.p_value, c, *NU, c, method=method),
            "memory, 100 designs shuffled": partial(
                aspin.critical_value, nu[0], nu[1], c[: nu.shape[1]], method=method
            ),
            "memory, p-values on those": partial(
                aspin.p_value, 5 * c[:MILLION], *nu[:, :MILLION], c[:MILLION], method=method
            ),
            "memory after 3,000 designs": partial(many_designs, method),
        }
        for work, run in works.items():
            tracemalloc.start()
            output = np.asarray(run())
            extra = tracemalloc.get_traced_memory()[1] - output.nbytes
            tracemalloc.stop()
            yield Line(work, method, extra / 1e6, 20, 1, "MB")


MEASURES = (
    small_arrays,
    busy,
    samples,
    combinations,
    mean_vectors,
    all_distinct,
    components,
    printed_tables,
    whole_process,
    files,
    scaling,
)


def main() -> int:
    """Print Markdown tables, and return 1 if a limit is exceeded."""
    by_name = {measure.__name__: measure for measure in MEASURES}
    names = ["sweep", *by_name]
    parser = argparse.ArgumentParser("scripts/benchmark", description="Time aspin beside its peers.")
    parser.add_argument("measures", nargs="*", help=f"any of {', '.join(names)}; all by default")
    parser.add_argument(
        "--cpu", action="store_true", help="measure processor time, which suits a shared machine"
    )
    rows = parser.add_argument_group("to run only some of the sweep")
    rows.add_argument("--function", nargs="+", choices=grid.FUNCTIONS, default=grid.FUNCTIONS)
    rows.add_argument("--designs", nargs="+", choices=list(grid.DESIGNS), default=list(grid.DESIGNS))
    rows.add_argument("--size", nargs="+", type=int, default=grid.SIZES)
    rows.add_argument("--method", nargs="+", choices=list(METHODS), default=list(METHODS))
    options = parser.parse_args()
    if unknown := set(options.measures) - set(names):
        parser.error(f"there is no measure {min(unknown)!r}; choose from {', '.join(names)}")
    if min(options.size) < 1:
        parser.error("a size must be at least 1")
    Clock.on_processor = options.cpu
    warnings.simplefilter("ignore")

    chosen = options.measures or names
    swept = (
        grid.sweep(options.function, options.designs, options.size, options.method)
        if "sweep" in chosen
        else []
    )
    print("| work | method | aspin | peer | ratio | limit |\n|:--|:--|--:|--:|--:|:--|")
    missed = False
    for line in chain(swept, *(by_name[name]() for name in chosen if name in by_name)):
        print(line, flush=True)
        missed |= line.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
