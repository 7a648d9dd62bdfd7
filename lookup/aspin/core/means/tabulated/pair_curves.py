"""The two-term correction R for every pair among k terms, from which `pairwise` builds its rule.

Once the level and two degrees of freedom are fixed, R depends only on the ratio of the two weights. That
function is the pair's *curve*. `PairCurves` evaluates the curves exactly, and `InterpolatedCurves` quickly.

The deviates `z` have an entry for each element. The degrees of freedom `nu` have a row for each element and
a column for each term. Either may instead have one entry or row, which then serves all the elements.
"""

from typing import TypeAlias

import numpy as np

from aspin.core.means.tabulated.formula import Correction
from aspin.core.means.tabulated.series import Series
from aspin.core.numerics.arrays import Array
from aspin.core.numerics.student import df_coordinate
from aspin.core.numerics.tensor import chebyshev

# Straight lines over this many cells follow a curve to better than the 1e-4 that `Method.at_design` allows.
_CELLS = 512
# Added to a divisor, this turns 0/0 into zero and changes nothing else.
TINY = np.finfo(float).tiny


class PairCurves:
    """The curves of all the pairs, each as a Chebyshev series in the balance of its two weights."""

    def __init__(self, correction: Correction, z: Array, nu: Array) -> None:
        # For each stored series that counts at these deviates: how much it counts, and its coefficients.
        # This is the blend of `Formula.log_ratio`. What the last series leaves goes to Banerjee's R = 0.
        self._blend: list[tuple[Array, Array]] = []
        remaining = np.ones(z.size)
        for series in correction.series:
            fraction = remaining * series.fade(z)
            remaining = remaining - fraction
            if fraction.any():
                self._blend.append((fraction, _coefficients_by_pair(series, z, nu)))

    def __call__(self, i: Array, j: Array, first: Array, second: Array) -> Array:
        """Return R on (νᵢ, νⱼ), when term i has the weight `first` and term j has the weight `second`.

        The arguments broadcast to three axes, of which the first is the element.
        """
        # The table is stored with the term of lesser weight first.
        mirrored = first > second
        lighter = np.where(mirrored, j, i)
        heavier = np.where(mirrored, i, j)
        balance = (np.minimum(first, second) / (np.maximum(first, second) + TINY)) ** 0.25

        total = np.zeros(lighter.shape)
        for fraction, coefficients in self._blend:
            count = coefficients.shape[-1]
            element = np.arange(len(coefficients)).reshape(-1, 1, 1)
            polynomials = chebyshev(balance.ravel(), count).T.reshape(*balance.shape, count)
            stored = np.einsum("...b,...b", coefficients[element, lighter, heavier], polynomials)
            # The calibrated rule never exceeds Banerjee's, so each series is capped at zero.
            total = total + fraction.reshape(-1, 1, 1) * np.minimum(stored, 0)
        return total


class InterpolatedCurves:
    """The curves at one level and one design, tabulated once and then read by linear interpolation.

    This is ten times quicker than `PairCurves`, and serves averages over many samples. R is smooth in the
    *position* √w₁/(√w₁ + √w₂), so the table is evenly spaced in that.
    """

    def __init__(self, correction: Correction, z: Array, nu: Array) -> None:
        # Terms with equal degrees of freedom are of one *kind*, and share their curves.
        distinct_nu, kind_of_term = np.unique(nu, return_inverse=True)
        curves = PairCurves(correction, z, distinct_nu[None])
        position = np.linspace(0, 1, _CELLS + 1).reshape(1, 1, -1)
        kinds = np.arange(distinct_nu.size)[:, None]
        # The axes of the table are the first term's kind, the second term's kind, and the position.
        table = np.vstack([curves(kind, kinds, position**2, (1 - position) ** 2) for kind in kinds])
        self._values = table.ravel()
        self._rises = np.diff(table, append=0).ravel()
        # Entry [i, j] says where the curve of terms i and j begins in those flat arrays.
        curve_numbers = kind_of_term.reshape(-1, 1) * distinct_nu.size + kind_of_term.ravel()
        self._starts = curve_numbers * position.size

    def __call__(self, i: Array, j: Array, first: Array, second: Array) -> Array:
        """Return R on (νᵢ, νⱼ), when term i has the weight `first` and term j has the weight `second`."""
        root_of_first = np.sqrt(first)
        position_in_cells = _CELLS * root_of_first / (root_of_first + np.sqrt(second) + TINY)
        cell = position_in_cells.astype(np.intp)
        index = self._starts[i, j] + cell
        return np.asarray(self._values.take(index) + (position_in_cells - cell) * self._rises.take(index))


Curves: TypeAlias = PairCurves | InterpolatedCurves


def _coefficients_by_pair(series: Series, z: Array, nu: Array) -> Array:
    """Return the Chebyshev coefficients of every pair's curve, by summing out the series' other variables.

    The result's axes are the element, the lighter term, the heavier term, and the degree in the balance.
    """
    lighter_axis, heavier_axis, deviate_axis, balance_axis = series.tensor.axes
    coordinate = np.ravel(df_coordinate(nu))
    # These two have the axes (element, term, function of ν).
    as_lighter = lighter_axis(coordinate).T.reshape(*nu.shape, -1)
    as_heavier = heavier_axis(coordinate).T.reshape(*nu.shape, -1)

    # The deviate is summed out first, because that work does not grow with the number of terms.
    at_deviate = np.moveaxis(deviate_axis(series.scaled(z)).T @ series.tensor.core, 2, 0)
    _, lighter_count, heavier_count, balance_count = at_deviate.shape
    by_lighter = as_lighter @ at_deviate.reshape(z.size, lighter_count, -1)
    by_lighter = by_lighter.reshape(*by_lighter.shape[:2], heavier_count, balance_count)
    by_pair = as_heavier[:, None] @ by_lighter
    return np.asarray(by_pair @ balance_axis.factor)
