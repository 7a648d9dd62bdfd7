"""The numbers in the tables of limits for variances, which `limits` lays out.

Each function takes the probabilities P(limit ≤ the true value), the values of r₂ and those of r₁, and returns
cells with those three axes. A fourth axis runs down the printed column. Unless the table is of totals, it
begins with F, the ratio M₁/M₂ at which the limit is zero.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from scipy import special

from aspin.core.components import curve, methods, total
from aspin.core.components.method import ComponentMethod
from aspin.core.components.methods.green import Green
from aspin.core.numerics.arrays import Array, Values, blockwise
from aspin.core.numerics.variance_ratio import log_f
from aspin.core.store import classical, current_folder
from aspin.printing.tables.cells import Cells, from_grid, progress

Axes: TypeAlias = tuple[Sequence[float], Sequence[float], Sequence[float]]

# The relative error of a classical cell, which is mpmath's value in float64.
_STORED_PRECISION = 1e-15
# The table defines the calibrated total, but its later digits are only the optimiser's last steps.
_TOTAL_PRECISION = 1e-6


def differences(name: str, axes: Axes) -> Cells:
    """Return F and the limits of σ₁² − σ₂² by the method of that name, in units of M₂, for each M₁/M₂."""
    method, ratios = methods.find(name), np.array(classical.GREEN_RATIOS)

    def limit(ratio: Values, *design: Values) -> Values:
        # A method wants the larger mean square to be 1.
        scale = np.maximum(ratio, 1)
        return method.limit(ratio / scale, 1 / scale, *design) * scale

    values, precision = _with_f(method, axes, "limit", {"ratio": classical.GREEN_RATIOS}, limit)
    # A limit near zero is a small difference between M₁ and F·M₂, so it has F's error in proportion to those.
    # Green's method interpolates F, and the others compute it directly.
    of_f = precision if isinstance(method, Green) else ComponentMethod.precision
    error = precision * np.abs(values) + of_f * np.append(0, np.maximum(ratios, 1))
    return Cells(values, error, _reliable(method, axes, values, values < 0))


def slopes(axes: Axes) -> Cells:
    """Return F and Green's f(x)/x for each x."""
    method = methods.find(Green.name)
    assert isinstance(method, Green)

    def slope(x: Values, *design: Values) -> Values:
        return curve.slope(method.coefficients(*design), np.atleast_1d(x))

    values, precision = _with_f(method, axes, "slope", {"x": classical.GREEN_X}, slope)
    on_second_curve = np.zeros(values.shape, dtype=bool)
    return Cells(values, precision * np.abs(values), _reliable(method, axes, values, on_second_curve))


def totals(axes: Axes) -> Cells:
    """Return the calibrated limits of σ₁² + σ₂², in units of M₂, for each M₁/M₂."""

    def limit(ratio: Values, nu1: Values, nu2: Values, z: Values) -> Values:
        return total.calibrated((ratio, np.float64(1)), (nu1, nu2), z)

    design = (axis[..., None] for axis in _designs(axes))
    values = np.asarray(blockwise(limit, np.array(classical.GREEN_RATIOS), *design))
    return Cells(values, _TOTAL_PRECISION * np.maximum(values, 1), np.ones(values.shape, dtype=bool))


def _designs(axes: Axes) -> tuple[Array, Array, Array]:
    """Return r₁, r₂ and the normal deviate of the probability, for each printed column."""
    probability, nu2, nu1 = np.meshgrid(*(np.array(axis, dtype=float) for axis in axes), indexing="ij")
    return nu1, nu2, special.ndtri(probability)


def _with_f(
    method: ComponentMethod,
    axes: Axes,
    entry: str,
    down: dict[str, Sequence[float]],
    compute: Callable[..., Values],
) -> tuple[Array, Array]:
    """Return F and the entries, and their relative errors.

    A column is mpmath's if Green's classical grid has it, under the name `entry`. Otherwise it is computed.
    """
    design, (rows,) = _designs(axes), down.values()
    values = np.full((*design[0].shape, 1 + len(rows)), np.nan)
    if isinstance(method, Green):
        table, labels = (
            current_folder()[method.name],
            dict(zip(("probability", "nu2", "nu1"), axes, strict=True)),
        )
        values[..., 0] = from_grid(table, "classical/green/critical_ratio", **labels)
        values[..., 1:] = from_grid(table, f"classical/green/{entry}", **labels, **down)
    absent = np.isnan(values[..., 0])
    if absent.any():
        values[absent, 0] = np.exp(blockwise(log_f, *(axis[absent] for axis in design)))
        values[absent, 1:] = blockwise(compute, np.array(rows), *(axis[absent, None] for axis in design))
    return values, np.where(absent, method.precision, _STORED_PRECISION)[..., None]


def _reliable(method: ComponentMethod, axes: Axes, values: Array, on_second_curve: Array) -> Array:
    """Return whether each cell holds its level. F always does, since it is exact.

    Every limit rests on Green's first curve, and a negative one on his second curve too.
    """
    reliable = ~np.isnan(values)
    if method.caution:
        designs = _designs(axes)
        for column in progress(list(np.ndindex(values.shape[:-1]))):
            design, second = [axis[column] for axis in designs], on_second_curve[column]
            if method.unreliable(np.float64(0), *design):
                reliable[column] = False
            elif second.any() and method.unreliable(np.float64(-1), *design):
                reliable[column] &= ~second
    reliable[..., 0] = True
    return reliable
