"""Banerjee's (1961) comparison of three solutions: his Table 2, or at 1% his Table 3.

It has a block for each pair of degrees of freedom, and a row in it for each value of c. The columns are the
three critical values, and then the excess of Banerjee's over each of the other two.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from aspin.core.means import methods
from aspin.core.means.sides import sides_of
from aspin.printing.formats.mathematics import typeset
from aspin.printing.formats.panel import Column, Panel
from aspin.printing.formats.report import Report, footnote
from aspin.printing.tables import grids, sources
from aspin.printing.tables.cells import Cells, CriticalValues, Deferred
from aspin.printing.tables.critical_values import once_a_block, title_of, usage_of
from aspin.printing.tables.request import BY_SHARE, Request
from aspin.printing.tables.rounding import Rounding

METHODS = ("welch-aspin", "behrens-fisher", "banerjee")
_HEADS = ("(1) Welch", "(2) Behrens–Fisher", "(3) Banerjee", "(3) − (1)", "(3) − (2)")
_DECIMALS = 2


def comparison(request: Request) -> Report:
    """Return the report of the comparison."""
    alpha, axis = request.alpha, request.axis or BY_SHARE
    alternative = request.alternative or "two-sided"
    tail = alpha / sides_of(alternative).tails
    usual = sources.BANERJEE.get(tail, sources.BANERJEE[0.025])
    nu1s, nu2s = request.nu1 or usual.nu1, request.nu2 or usual.nu2

    solutions = [CriticalValues(name, alpha, alternative, (nu2s, nu1s, axis.shares)) for name in METHODS]
    looked_up = _side_by_side(*(solution.looked_up for solution in solutions))
    rounding = Rounding.to_decimals(looked_up, _DECIMALS if request.digits is None else request.digits)
    rows_in_doubt = np.asarray(rounding.in_doubt(looked_up).any(axis=-1))
    cells = _side_by_side(*(solution.refined(rows_in_doubt) for solution in solutions))

    numerals = rounding.numerals(cells).reshape(-1, len(_HEADS))
    marked = ~cells.reliable.reshape(-1, len(_HEADS))
    pairs, rows = list(product(nu2s, nu1s)), len(axis.values)
    panel = Panel(
        stub=[
            Column(typeset("$ν₂$"), once_a_block([nu2 for nu2, _ in pairs], rows)),
            Column(typeset("$ν₁$"), once_a_block([nu1 for _, nu1 in pairs], rows)),
            Column(typeset(f"${axis.symbol}$"), axis.numerals * len(pairs)),
        ],
        spanner="",
        body=list(map(Column, _HEADS, numerals.T.tolist(), marked.T.tolist())),
        block=rows,
    )

    def precise() -> Cells:
        return _side_by_side(*(solution.precise for solution in solutions))

    def records() -> Iterator[dict[str, Any]]:
        own = np.s_[..., : len(METHODS)]
        found = precise().value[own].ravel().tolist(), cells.reliable[own].ravel().tolist()
        for (nu2, nu1, x, name), value, reliable in zip(
            product(nu2s, nu1s, axis.values, METHODS), *found, strict=True
        ):
            test = {"method": name, "alpha": alpha, "alternative": alternative}
            yield test | {
                "nu1": nu1,
                "nu2": nu2,
                axis.field: x,
                "critical_value": value,
                "reliable": reliable,
            }

    def grid() -> Iterator[Sequence[Any]]:
        heads = [*METHODS, *(f"banerjee minus {name}" for name in METHODS[:2])]
        stub = {"nu2": nu2s, "nu1": nu1s, axis.field: axis.values}
        return grids.rows(stub, heads, precise().value, cells.reliable)

    caution = methods.METHODS["welch-aspin"].caution if marked.any() else ""
    return Report(
        title_of("Banerjee's comparison of three solutions", alpha, alternative),
        [typeset(axis.definition)],
        [],
        Deferred(records),
        [*map(typeset, footnote(caution)), *rounding.notes],
        panels=[panel],
        usage=usage_of(alternative, more=" The differences are taken before rounding."),
        source=typeset(sources.compared_with(sources.BANERJEE, tail, nu1s, nu2s, axis)),
        grid=Deferred(grid),
    )


def _side_by_side(welch: Cells, fiducial: Cells, banerjee: Cells) -> Cells:
    """Return the table's five columns as one array, with the columns on its last axis."""
    columns = [welch, fiducial, banerjee]
    for other in (welch, fiducial):
        excess, error = banerjee.value - other.value, banerjee.error + other.error
        # At c = 0 and 1 two solutions are both Student's t, and only rounding error sets them apart.
        excess = np.where(np.abs(excess) <= error, 0.0, excess)
        columns.append(Cells(excess, error, other.reliable, banerjee.slack + other.slack))
    return Cells(
        value=np.stack([column.value for column in columns], axis=-1),
        error=np.stack([column.error for column in columns], axis=-1),
        reliable=np.stack([column.reliable for column in columns], axis=-1),
        slack=np.stack([column.slack for column in columns], axis=-1),
    )
