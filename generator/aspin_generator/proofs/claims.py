"""The claims of `aspin-generate prove`, each as tasks for the build's workers, and what became of them."""

import math
import posixpath
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from aspin.core.store import Table
from aspin.core.store.proof import SIZE_LIMIT, Page
from aspin_generator.building.tasks import Runner
from aspin_generator.errors import BuildError
from aspin_generator.proofs import cells, rules, size
from aspin_generator.proofs.balls import Exact, UnprovedError, Verdict, ball, exact, outwards, working
from aspin_generator.proofs.bands import Rule, share_at

# A bound on size/α is rounded outwards to this many figures.
_FIGURES = 5


class GridResult(NamedTuple):
    """The number of cells in a grid, and the labels and verdict of each one that was not proved."""

    grid: str
    cells: int
    failures: list[tuple[dict[str, float], Verdict]]

    @property
    def verdict(self) -> Verdict:
        """The verdict on the whole grid."""
        return max((verdict for _, verdict in self.failures), default=Verdict.PROVED)


class SizeResult(NamedTuple):
    """At this design, size/α is nowhere above `at_most`, and is `at_least` or more at the true `share`.

    Both bounds are zero if none could be found.
    """

    nu1: Exact
    nu2: Exact
    verdict: Verdict
    at_most: float
    at_least: float
    share: float


def prove_grid(run: Runner, table: Table, grid: str) -> GridResult:
    """Compare every cell of a classical grid with its true value."""
    title, _, names, _ = cells.GRIDS[grid]
    axes = [table[f"{posixpath.dirname(grid)}/{name}"].tolist() for name in names]
    stored = table[grid]
    if table.dimensions.get(grid) != names or stored.shape != tuple(map(len, axes)):
        raise BuildError(f"{table.name}.h5 is damaged: {grid} does not fit its axes")
    labels = list(product(*axes))
    # A task has one level and one ν₂.
    each = stored[0, 0].size
    tasks = [(labels[k : k + each], stored.flat[k : k + each].tolist()) for k in range(0, stored.size, each)]
    verdicts = run.map(title, cells.verdicts, tasks, grid).ravel()
    failed = np.flatnonzero(verdicts != Verdict.PROVED)
    failures = [(dict(zip(names, labels[k], strict=True)), Verdict(int(verdicts[k]))) for k in failed]
    return GridResult(grid, stored.size, failures)


def prove_rule(
    run: Runner, table: Table, nus: Sequence[Exact], alphas: Sequence[Exact]
) -> list[list[SizeResult]]:
    """Return, for each level, the stored rule's size at each pair. Swapping a pair mirrors the rule."""
    pairs = list(combinations_with_replacement(sorted(nus), 2))
    found = run.map("the calibrated rule", _rule_task, pairs, alphas, table)
    return [list(_results(pairs, found[:, k].tolist())) for k in range(len(alphas))]


def prove_page(run: Runner, title: str, page: Page) -> list[SizeResult]:
    """Return the size of each row of a page, as it is read. Of two that mirror each other, one is enough."""
    shares = tuple(map(exact, page.shares))
    rows = set()
    for (nu2, nu1), numerals, marked in zip(
        product(page.nu2, page.nu1), page.entries, page.marked, strict=True
    ):
        values = tuple(map(Fraction, numerals))
        row = exact(nu1), exact(nu2), shares, values, marked
        mirror = exact(nu2), exact(nu1), tuple(1 - c for c in shares[::-1]), values[::-1], marked
        rows.add(min(row, mirror))
    tasks = sorted(rows)
    found = run.map(title, _row_task, tasks, exact(page.two_sided_alpha))
    return list(_results([task[:2] for task in tasks], found.tolist()))


def judged(
    make: Callable[[], Rule], nu1: Exact, nu2: Exact, alpha: Exact
) -> tuple[Verdict, float, float, float]:
    """Return the last four fields of a `SizeResult`, for the rule that `make` returns."""
    with working(rules.BITS):
        try:
            found = size.bound(make(), nu1, nu2, alpha)
            at_most, at_least = outwards(found.at_most, _FIGURES)[1], outwards(found.at_least, _FIGURES)[0]
        except UnprovedError:
            return Verdict.NOT_PROVED, 0, 0, 0
        limit = ball(exact(SIZE_LIMIT))
        if found.at_most <= limit:
            verdict = Verdict.PROVED
        else:
            verdict = Verdict.REFUTED if found.at_least > limit else Verdict.NOT_PROVED
        return verdict, float(at_most), float(at_least), float(share_at(found.place))


def _rule_task(nu1: Exact, nu2: Exact, alphas: Sequence[Exact], table: Table) -> list[Sequence[float]]:
    stored = rules.StoredRule(table)
    return [judged(partial(stored.at, nu1, nu2, alpha), nu1, nu2, alpha) for alpha in alphas]


def _row_task(
    nu1: Exact, nu2: Exact, shares: Sequence[Exact], values: Sequence[Exact], marked: bool, alpha: Exact
) -> Sequence[float]:
    # If both variances are known, c may fall exactly on a column, and the entry is then read as it stands.
    # The straight lines pass through it, and lie below the steps.
    by_steps = marked and min(nu1, nu2) < math.inf
    return judged(partial(rules.printed_row, shares, values, by_steps), nu1, nu2, alpha)


def _results(pairs: Sequence[tuple[Exact, Exact]], found: Sequence[Sequence[float]]) -> Iterator[SizeResult]:
    for (nu1, nu2), (verdict, at_most, at_least, share) in zip(pairs, found, strict=True):
        yield SizeResult(nu1, nu2, Verdict(int(verdict)), at_most, at_least, share)
