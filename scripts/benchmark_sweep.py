"""Time every method beside SciPy's approximation, on a grid of sizes and designs, so that no cliff can hide.

The peer is `t.isf` or `t.sf`, and is given Satterthwaite's degrees of freedom.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from benchmark_timing import ROUNDS, SLIP, TABULATED, Line, Task, best_times, figure
from scipy import stats

import aspin
from aspin.core.means.methods import METHODS

FUNCTIONS = ("critical_value", "p_value")
SIZES = (1, 10, 20, 100, 1000, 20_000, 10**5, 10**6)
# Each kind of design draws ν₁ and ν₂ for so many elements. "far" has real ν too, but its level is 1e-15, and
# its statistics run from 5 to 50, so that many lie beyond the tables.
DESIGNS: dict[str, Callable[[np.random.Generator, int], Any]] = {
    "one": lambda rng, size: (6, 8),
    "100": lambda rng, size: rng.integers(3, 13, (2, size)),
    "whole": lambda rng, size: rng.integers(2, 100, (2, size)),
    "real": lambda rng, size: rng.uniform(2, 40, (2, size)),
    "far": lambda rng, size: rng.uniform(2, 40, (2, size)),
}
# Far out, `behrens-fisher` integrates each element, so larger sizes would take minutes. They are skipped.
MOST_FAR = 1000
MIXED = ("100", "whole", "real")
ORDINARY = ("one", *MIXED)
CLOSED_FORMS = ("banerjee", "cochran-cox")


class Cell(NamedTuple):
    """A place in the grid."""

    function: str
    designs: str
    size: int
    method: str

    def __str__(self) -> str:
        return f"`{self.function}`, size {self.size:,}, designs {self.designs}"


class Region(NamedTuple):
    """Some cells of the grid, and the usual ratio of the slowest among them."""

    usual: float
    function: str
    designs: Collection[str]
    sizes: Collection[int]
    methods: Collection[str] = TABULATED

    def holds(self, cell: Cell) -> bool:
        is_among = cell.designs in self.designs, cell.size in self.sizes, cell.method in self.methods
        return cell.function == self.function and all(is_among)


REGIONS = {
    "one critical value": Region(1.4, "critical_value", ORDINARY, [1]),
    "10⁵ critical values on 100 designs": Region(0.5, "critical_value", ["100"], [10**5]),
    "10⁶ critical values on one design": Region(0.06, "critical_value", ["one"], [10**6]),
    "one p-value, on a design used before": Region(1.4, "p_value", ["one"], [1]),
    "one p-value": Region(2.7, "p_value", ORDINARY, [1]),
    "one p-value by a closed form": Region(0.9, "p_value", ORDINARY, [1], CLOSED_FORMS),
    "one p-value by the series": Region(9, "p_value", ORDINARY, [1], ["welch-aspin"]),
    "10 to 100 p-values on mixed designs": Region(35, "p_value", MIXED, [10, 20, 100]),
    "1,000 p-values on 100 designs": Region(13, "p_value", ["100"], [1000]),
    "20,000 p-values on whole ν": Region(25, "p_value", ["whole"], [20_000]),
    "20,000 p-values on real ν": Region(50, "p_value", ["real"], [20_000]),
    "10⁵ p-values on 100 designs": Region(4.5, "p_value", ["100"], [10**5]),
    "10⁶ p-values on one design": Region(0.7, "p_value", ["one"], [10**6]),
    "1,000 p-values or more by a closed form": Region(4, "p_value", ORDINARY, SIZES[4:], CLOSED_FORMS),
    "the slowest ordinary critical values": Region(39, "critical_value", ORDINARY, SIZES, METHODS),
    "the slowest ordinary p-values": Region(55, "p_value", ORDINARY, SIZES, METHODS),
    "the slowest far critical values": Region(240, "critical_value", ["far"], SIZES, METHODS),
    "the slowest far p-values": Region(120, "p_value", ["far"], SIZES, METHODS),
}


def tasks(function: str, designs: str, size: int, methods: Sequence[str]) -> list[Task]:
    """Return the peer's task and then each method's. Small arrays are many, each with its own arguments."""
    rng = np.random.default_rng(1949)
    peers: list[Any] = []
    ours: list[Any] = []
    for _ in range(max(1, 200 // size)):
        (nu1, nu2), c = DESIGNS[designs](rng, size), rng.random(size)
        statistic = rng.uniform(5, 50, size) if designs == "far" else 2 * rng.standard_normal(size)
        if size == 1:
            nu1, nu2, c, statistic = (np.ravel(x).item() for x in (nu1, nu2, c, statistic))
        alpha = 1e-15 if designs == "far" else 0.05
        df = 1 / (c**2 / nu1 + (1 - c) ** 2 / nu2)
        peers.append((statistic if function == "p_value" else alpha / 2, df))
        ours.append((statistic, nu1, nu2, c) if function == "p_value" else (nu1, nu2, c, alpha))

    def task(call: Callable[..., Any], cases: list[Any]) -> Task:
        return Task(lambda: [call(*case) for case in cases], len(cases) * size)

    peer = task(stats.t.sf if function == "p_value" else stats.t.isf, peers)
    return [peer, *(task(partial(getattr(aspin, function), method=method), ours) for method in methods)]


def sweep(
    functions: Sequence[str], kinds: Sequence[str], sizes: Sequence[int], methods: Sequence[str]
) -> list[Line]:
    """Print the grid of ratios, and its worst and best cells. Return the slowest cell of each region."""
    print("| function | designs | size | SciPy, µs each |", " | ".join(methods), "|")
    print("|:--|:--|--:|--:|" + "--:|" * len(methods))
    times: dict[Cell, tuple[float, float]] = {}
    for function, designs, size in product(functions, kinds, sizes):
        if designs == "far" and size > MOST_FAR:
            continue
        # The longest work is timed once. It lasts long enough to even out the noise.
        rounds = ROUNDS if size <= 1000 else 3 if size <= 20_000 else 2 if size <= 10**5 else 1
        peer, *ours = 1e6 * best_times(tasks(function, designs, size, methods), rounds)
        times |= {
            Cell(function, designs, size, name): (x, peer) for name, x in zip(methods, ours, strict=True)
        }
        ratios = " | ".join(figure(x / peer) for x in ours)
        print(f"| `{function}` | {designs} | {size:,} | {figure(peer)} | {ratios} |", flush=True)

    def ratio(cell: Cell) -> float:
        return times[cell][0] / times[cell][1]

    def slowest_of_regions() -> Iterator[Line]:
        for name, region in REGIONS.items():
            if cells := list(filter(region.holds, times)):
                cell = max(cells, key=ratio)
                where = f"{cell.method}; {cell.size:,}, {cell.designs}"
                yield Line(name, where, *times[cell], SLIP * region.usual)

    print(f"\nDesigns 'far' are skipped above size {MOST_FAR:,}.")
    for word, cell in (("worst", max(times, key=ratio)), ("best", min(times, key=ratio))) if times else ():
        print(f"The {word} cell is {cell}, by {cell.method}: {figure(ratio(cell))} times SciPy's time.")
    print()
    return list(slowest_of_regions())
