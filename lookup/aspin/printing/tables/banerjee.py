"""Banerjee's (1961) comparisons: of three solutions in his Tables 2 and 3, and of two in his Table 4.

Each has a block for every pair of degrees of freedom, and a row in it for each value of c or θ. The columns
are the critical values, and then the excess of Banerjee's over each of the others.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from types import EllipsisType
from typing import Any

import numpy as np

from aspin.core.means.method import ASPIN_ORDER
from aspin.core.means.sides import sides_of
from aspin.core.numerics.arrays import Array
from aspin.printing.formats.mathematics import typeset
from aspin.printing.formats.panel import Column, Panel
from aspin.printing.formats.report import Report
from aspin.printing.tables import grids, sources
from aspin.printing.tables.cells import Cells, CriticalValues, Deferred
from aspin.printing.tables.critical_values import once_a_block, order_key, series_of, title_of, usage_of
from aspin.printing.tables.request import Request
from aspin.printing.tables.rounding import Rounding

_SOLUTIONS = {"welch-aspin": "Welch", "behrens-fisher": "Behrens–Fisher", "banerjee": "Banerjee"}
_INSTRUCTION = (
    "This table is for comparing, and not for interpolating. The differences are taken before rounding."
)


@dataclass(frozen=True)
class Comparison:
    """One of the comparisons. Calling it with a request gives its report."""

    subject: str
    # The methods, of which Banerjee's own is the last.
    methods: Sequence[str]
    decimals: int
    originals: Mapping[float, sources.Original]
    # Whether he printed only the pairs with ν₁ ≤ ν₂.
    is_triangular: bool = False

    def __call__(self, request: Request) -> Report:
        alpha, alternative = request.alpha, request.alternative or "two-sided"
        tail = alpha / sides_of(alternative).tails
        usual = self.originals.get(tail, self.originals[0.025])
        nu1s, nu2s, axis = request.nu1 or usual.nu1, request.nu2 or usual.nu2, request.axis or usual.axis
        whole = not self.is_triangular or bool(request.nu1 or request.nu2)
        kept = np.greater_equal.outer(nu2s, nu1s) | whole
        pairs = [(nu2s[i], nu1s[j]) for i, j in np.argwhere(kept)]
        has_series = "welch-aspin" in self.methods
        order, count = request.order if has_series else ASPIN_ORDER, len(self.methods)

        axes = nu2s, nu1s, axis.shares
        solutions = [CriticalValues(name, alpha, alternative, axes, order) for name in self.methods]
        rounding = Rounding(self.decimals if request.digits is None else request.digits)
        looked_up = _side_by_side([solution.looked_up for solution in solutions])
        rows_in_doubt = np.asarray(rounding.in_doubt(looked_up).any(axis=-1))
        cells = _side_by_side([solution.refined(rows_in_doubt) for solution in solutions], kept)
        numerals = replace(rounding, may_vanish=True).numerals(cells)
        numerals[..., :count] = rounding.numerals(cells)[..., :count]

        heads = [f"({k}) {_SOLUTIONS[name]}" for k, name in enumerate(self.methods, start=1)]
        heads += [f"({count}) − ({k})" for k in range(1, count)]
        rows = len(axis.values)
        by_column = (array.reshape(-1, len(heads)).T.tolist() for array in (numerals, ~cells.reliable))
        panel = Panel(
            stub=[
                Column(typeset("$ν₂$"), once_a_block([nu2 for nu2, _ in pairs], rows)),
                Column(typeset("$ν₁$"), once_a_block([nu1 for _, nu1 in pairs], rows)),
                Column(typeset(f"${axis.symbol}$"), axis.numerals * len(pairs)),
            ],
            spanner="",
            body=list(map(Column, heads, *by_column)),
            block=rows,
        )

        def precise() -> Cells:
            return _side_by_side([solution.precise for solution in solutions], kept)

        def records() -> Iterator[dict[str, Any]]:
            found = (array[..., :count].ravel().tolist() for array in (precise().value, cells.reliable))
            places = product(pairs, axis.values, self.methods)
            for ((nu2, nu1), x, name), value, reliable in zip(places, *found, strict=True):
                test = {"method": name, "alpha": alpha, "alternative": alternative}
                results = {"critical_value": value, "reliable": reliable, "interpolable": False}
                yield test | {"nu1": nu1, "nu2": nu2, axis.field: x} | results | order_key(order)

        def grid() -> Iterator[Sequence[Any]]:
            heads = [*self.methods, *(f"banerjee minus {name}" for name in self.methods[:-1])]
            labels = [(*pair, x) for pair in pairs for x in axis.values]
            test = {"alpha": alpha, "alternative": alternative} | order_key(order)
            return grids.rows(["nu2", "nu1", axis.field], labels, heads, precise(), test)

        # Either comparison may be asked for the other's axes, and credits the table that has more of them.
        candidates = [self.originals, *(x for x in (sources.BANERJEE, sources.BANERJEE_SMALL) if tail in x)]
        originals = min(candidates, key=lambda x: len(x.get(tail, usual).lacks(nu1s, nu2s, axis)))
        origin = sources.compared_with(originals, tail, nu1s, nu2s, axis)
        # The Behrens–Fisher values are the least precise.
        fiducial = solutions[-2].looked_up
        pair, row = len(pairs) // 2, rows // 2
        usage = usage_of(alternative, *pairs[pair], axis, row, numerals[pair, row, count - 1], "Banerjee's")
        return Report(
            title_of(self.subject, alpha, alternative),
            [typeset(axis.definition)],
            [],
            Deferred(records),
            [*map(typeset, cells.caution), *rounding.notes(cells)],
            panels=[panel],
            usage=typeset(usage),
            instructions=[typeset(_INSTRUCTION)],
            source=typeset(sources.note(fiducial, f"{series_of(order)} {origin}" if has_series else origin)),
            grid=Deferred(grid),
        )


def _side_by_side(solutions: Sequence[Cells], kept: Array | EllipsisType = ...) -> Cells:
    """Return the table's columns as one array, on its last axis. `kept` chooses among the pairs."""
    *others, banerjee = solutions
    columns = list(solutions)
    for other in others:
        excess, error = banerjee.value - other.value, banerjee.error + other.error
        # At c = 0 and 1 two solutions are both Student's t, and only rounding error sets them apart.
        excess = np.where(np.abs(excess) <= error, 0.0, excess)
        columns.append(Cells(excess, error, other.reliable, banerjee.slack + other.slack))
    return Cells(
        value=np.stack([column.value for column in columns], axis=-1)[kept],
        error=np.stack([column.error for column in columns], axis=-1)[kept],
        reliable=np.stack([column.reliable for column in columns], axis=-1)[kept],
        slack=np.stack([column.slack for column in columns], axis=-1)[kept],
    )


of_three: Comparison = Comparison(
    "Banerjee's comparison of three solutions", list(_SOLUTIONS), 2, sources.BANERJEE
)
for_small_samples: Comparison = Comparison(
    "Banerjee's comparison for small samples",
    list(_SOLUTIONS)[1:],
    3,
    sources.BANERJEE_SMALL,
    is_triangular=True,
)
