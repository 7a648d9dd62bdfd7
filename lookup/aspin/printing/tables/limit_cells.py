"""The numbers in the tables of limits for variances, which `limits` lays out.

Each kind of table has a function that returns its cells, whose axes are the side, r₂, r₁ and the row. Unless
the table is of totals, the rows begin with F, the ratio M₁/M₂ at which the limit is zero.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from aspin.core.components import curve, methods, total
from aspin.core.components.method import ComponentMethod
from aspin.core.components.methods.green import Green
from aspin.core.numerics.arrays import Array, Values, blockwise
from aspin.core.numerics.variance_ratio import log_f
from aspin.core.progress import progress
from aspin.core.store import current_folder
from aspin.printing.tables.cells import Cells, from_grid

# The relative error of a classical cell, which is mpmath's value in float64.
_STORED_PRECISION = 1e-15
# The table defines the calibrated total, but its later digits are only the optimiser's last steps.
_TOTAL_PRECISION = 1e-6


class Axes(NamedTuple):
    """A table's axes. A side is given by P(limit ≤ the true value), and by the normal deviate of that.

    The probability only labels the side. Near 1 it has lost the level's digits, which the deviate keeps.
    """

    probability: Sequence[float]
    deviates: Sequence[float]
    nu2: Sequence[float]
    nu1: Sequence[float]
    rows: Sequence[float]

    @property
    def labels(self) -> dict[str, Sequence[float]]:
        """The axes of a classical grid, but for its rows."""
        return {"probability": self.probability, "nu2": self.nu2, "nu1": self.nu1}

    @property
    def designs(self) -> tuple[Array, Array, Array]:
        """The r₁, r₂ and deviate of each printed column."""
        axes = (np.array(axis, dtype=float) for axis in (self.deviates, self.nu2, self.nu1))
        z, nu2, nu1 = np.meshgrid(*axes, indexing="ij")
        return nu1, nu2, z


def difference_limit(name: str, ratio: Values, nu1: Values, nu2: Values, z: Values) -> Values:
    """Return a limit of σ₁² − σ₂² by the method of that name, in units of M₂."""
    # A method wants the larger mean square to be 1.
    scale = np.maximum(ratio, 1)
    return methods.find(name).limit(ratio / scale, 1 / scale, nu1, nu2, z) * scale


def total_limit(ratio: Values, nu1: Values, nu2: Values, z: Values) -> Values:
    """Return the calibrated limit of σ₁² + σ₂², in units of M₂."""
    return total.calibrated((ratio, np.float64(1)), (nu1, nu2), z)


def differences(name: str, axes: Axes) -> Cells:
    """Return F and the limits of σ₁² − σ₂² by the method of that name, for each M₁/M₂."""
    method = methods.find(name)
    values, precision = _with_f(method, axes, "limit", "ratio", partial(difference_limit, name))
    # A limit near zero is a small difference between M₁ and F·M₂, so it has F's error in proportion to those.
    # Green's method interpolates F, and the others compute it directly.
    of_f = precision if isinstance(method, Green) else ComponentMethod.precision
    error = precision * np.abs(values) + of_f * np.append(0, np.maximum(axes.rows, 1))
    return Cells(values, error, _reliable(method, axes, values, values < 0))


def slopes(axes: Axes) -> Cells:
    """Return F and Green's f(x)/x for each x."""
    method = methods.find(Green.name)
    assert isinstance(method, Green)

    def slope(x: Values, *design: Values) -> Values:
        return curve.slope(method.coefficients(*design), np.atleast_1d(x))

    values, precision = _with_f(method, axes, "slope", "x", slope)
    on_second_curve = np.zeros(values.shape, dtype=bool)
    return Cells(values, precision * np.abs(values), _reliable(method, axes, values, on_second_curve))


def totals(axes: Axes) -> Cells:
    """Return the calibrated limits of σ₁² + σ₂² for each M₁/M₂."""
    design = (axis[..., None] for axis in axes.designs)
    values = np.asarray(blockwise(total_limit, np.array(axes.rows), *design))
    return Cells(values, _TOTAL_PRECISION * np.maximum(values, 1), np.ones(values.shape, dtype=bool))


def _with_f(
    method: ComponentMethod, axes: Axes, entry: str, field: str, compute: Callable[..., Values]
) -> tuple[Array, Array]:
    """Return F and the entries, and their relative errors.

    A column is mpmath's if Green's classical grid of the name `entry` has it, with all its rows, which it
    calls `field`. Otherwise it is computed.
    """
    design = axes.designs
    values = np.full((*design[0].shape, 1 + len(axes.rows)), np.nan)
    if isinstance(method, Green):
        table = current_folder()[method.name]
        values[..., 0] = from_grid(table, "classical/green/critical_ratio", **axes.labels)
        values[..., 1:] = from_grid(table, f"classical/green/{entry}", **axes.labels, **{field: axes.rows})
    absent = np.isnan(values).any(axis=-1)
    if absent.any():
        values[absent, 0] = np.exp(blockwise(log_f, *(axis[absent] for axis in design)))
        values[absent, 1:] = blockwise(compute, np.array(axes.rows), *(axis[absent, None] for axis in design))
    return values, np.where(absent, method.precision, _STORED_PRECISION)[..., None]


def _reliable(method: ComponentMethod, axes: Axes, values: Array, on_second_curve: Array) -> Array:
    """Return whether each cell holds its level. F always does, since it is exact.

    Every limit rests on Green's first curve, and a negative one on his second curve too.
    """
    reliable = ~np.isnan(values)
    if method.caution:
        designs = axes.designs
        for column in progress(list(np.ndindex(values.shape[:-1]))):
            design, second = [axis[column] for axis in designs], on_second_curve[column]
            if method.unreliable(np.float64(0), *design):
                reliable[column] = False
            elif second.any() and method.unreliable(np.float64(-1), *design):
                reliable[column] &= ~second
    reliable[..., 0] = True
    return reliable
