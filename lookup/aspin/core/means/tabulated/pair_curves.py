"""The two-term correction R for every pair among k terms, from which `pairwise` builds its rule.

Once the level and two degrees of freedom are fixed, R depends only on the ratio of the two weights. That
function is the pair's *curve*. `PairCurves` evaluates the curves exactly, and `InterpolatedCurves` quickly.

The deviates `z` have an entry for each element. The degrees of freedom `nu` have a row for each element and
a column for each term. Either may instead have one entry or row, which then serves all the elements.
"""

from typing import TypeAlias

import numpy as np

from aspin.core.means.tabulated.designs import Designs
from aspin.core.means.tabulated.formula import Correction
from aspin.core.numerics.arrays import Array, collapse

# Straight lines over this many cells follow a curve to better than the 1e-4 that `Method.at_design` allows.
_CELLS = 512
# Added to a weight, this keeps a zero from giving 0/0 or log 0, and changes nothing else.
TINY = np.finfo(float).tiny


class PairCurves:
    """The curves of all the pairs, each of which is a design of the two-term rule."""

    def __init__(self, correction: Correction, z: Array, nu: Array) -> None:
        nu1, nu2 = np.broadcast_arrays(nu[:, :, None], nu[:, None])
        self._designs = Designs(correction, nu1.ravel(), nu2.ravel())
        self._numbers = np.arange(nu1.size).reshape(nu1.shape)
        self._z = z[:, None, None]

    def __call__(self, i: Array, j: Array, first: Array, second: Array) -> Array:
        """Return R on (νᵢ, νⱼ), when term i has the weight `first` and term j has the weight `second`.

        The arguments broadcast to three axes, of which the first is the element.
        """
        numbers = self._numbers[np.arange(len(self._numbers))[:, None, None], i, j]
        log_odds = np.log(first + TINY) - np.log(second + TINY)
        z, numbers, log_odds = np.broadcast_arrays(self._z, numbers, log_odds)
        if not z.size:  # One term alone makes no pair.
            return np.zeros(z.shape)
        found = self._designs[numbers.ravel()].log_ratio(collapse(z.ravel()), log_odds.ravel())
        return np.broadcast_to(found, z.size).reshape(z.shape)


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
