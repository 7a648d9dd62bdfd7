"""The stored two-term correction R for every pair among k terms, all at once.

Arrays have a row for each element and a column for each term. A single row stands for all the elements.
"""

from typing import TypeAlias

import numpy as np

from aspin.core.means.tabulated.formula import Correction
from aspin.core.means.tabulated.series import Series
from aspin.core.numerics.arrays import Array
from aspin.core.numerics.student import df_coordinate
from aspin.core.numerics.tensor import chebyshev

# Straight lines between so many points follow a curve to better than 1e-4.
_CELLS = 512
# Added to a divisor, it makes 0/0 zero and changes nothing else.
TINY = np.finfo(float).tiny


class PairCurves:
    """R from the stored series, which are summed over everything but the balance of the two weights."""

    def __init__(self, correction: Correction, z: Array, nu: Array) -> None:
        self._blend: list[tuple[Array, Array]] = []
        # What the last series leaves goes to Banerjee's rule, whose R is zero.
        left = np.ones(z.size)
        for series in correction.series:
            share = left * series.fade(z)
            left = left - share
            if share.any():
                self._blend.append((share, _terms(series, z, nu)))

    def __call__(self, i: Array, j: Array, first: Array, second: Array) -> Array:
        """R on (νᵢ, νⱼ), when term i has the weight `first` and term j the weight `second`.

        The arguments broadcast to three axes, the first of which is the element.
        """
        mirrored = first > second
        light, heavy = np.where(mirrored, j, i), np.where(mirrored, i, j)
        balance = (np.minimum(first, second) / (np.maximum(first, second) + TINY)) ** 0.25
        total = np.zeros(light.shape)
        for share, terms in self._blend:
            row = np.arange(len(terms)).reshape(-1, 1, 1)
            basis = chebyshev(balance.ravel(), terms.shape[-1]).T.reshape(*balance.shape, terms.shape[-1])
            stored = np.einsum("...b,...b", terms[row, light, heavy], basis)
            total = total + share.reshape(-1, 1, 1) * np.minimum(stored, 0)
        return total


class InterpolatedCurves:
    """`PairCurves` at one level and one design, from a table: ten times quicker, for averages over samples.

    R is smooth in the position √w₁/(√w₁ + √w₂), so the table is evenly spaced in that.
    """

    def __init__(self, correction: Correction, z: Array, nu: Array) -> None:
        distinct, kind = np.unique(nu, return_inverse=True)
        curves = PairCurves(correction, z, distinct[None])
        position = np.linspace(0, 1, _CELLS + 1).reshape(1, 1, -1)
        others = np.arange(distinct.size)[:, None]
        table = np.vstack([curves(i, others, position**2, (1 - position) ** 2) for i in others])
        self._values, self._steps = table.ravel(), np.diff(table, append=0).ravel()
        self._starts = (kind.reshape(-1, 1) * distinct.size + kind.ravel()) * position.size

    def __call__(self, i: Array, j: Array, first: Array, second: Array) -> Array:
        """As for `PairCurves`."""
        root = np.sqrt(first)
        position = _CELLS * root / (root + np.sqrt(second) + TINY)
        cell = position.astype(np.intp)
        index = self._starts[i, j] + cell
        return np.asarray(self._values.take(index) + (position - cell) * self._steps.take(index))


Curves: TypeAlias = PairCurves | InterpolatedCurves


def _terms(series: Series, z: Array, nu: Array) -> Array:
    """Chebyshev terms in the balance, by element, term of the lesser weight, and term of the greater."""
    light_axis, heavy_axis, deviate_axis, balance_axis = series.tensor.axes
    coordinate = np.ravel(df_coordinate(nu))
    light, heavy = (axis(coordinate).T.reshape(*nu.shape, -1) for axis in (light_axis, heavy_axis))
    # The deviate goes first, because that sum does not grow with the number of terms.
    core = np.moveaxis(deviate_axis(series.scaled(z)).T @ series.tensor.core, 2, 0)
    by_light = light @ core.reshape(z.size, core.shape[1], -1)
    by_pair = heavy[:, None] @ by_light.reshape(*by_light.shape[:2], *core.shape[2:])
    return np.asarray(by_pair @ balance_axis.factor)
