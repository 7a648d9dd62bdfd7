"""Quantiles of D = Σ √cᵢ·Tᵢ at many sets of shares, far quicker than a `StudentSum` for each.

The integral is that of `student_sum`. On its lattice in log t, scaling a term only shifts the term's φ, so
one table serves every share. D is measured in units of Banerjee's value, so that one lattice of d serves
too, and the tails at all of it are one matrix product.
"""

import math

import numpy as np

from aspin.core.means.student_sum import LOG_T, RAY, STEP, student_excess
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, in_blocks

# The integral is good to about 1e-12 of the whole law, which leaves a smaller tail too few digits.
LEAST_TAIL = 5e-9
# Down to this tail, every other node of the lattice is enough.
_COARSE_TAIL = 1e-5
# Nearer to ½, the quantile is proportional to ½ − p, and the tails would differ too little to find it.
_CENTRE = 0.499
# The nodes reach from where φ − 1 is this part of the tail, to where e^(−idt) is e^(−40).
_NEGLIGIBLE, _GREATEST_DT = 1e-5, 105
# Shifts between two nodes that are tabulated. Straight lines between them move a quantile by about 1e-5.
_SHIFTS = 16
# The degree of the spline that gives φ at those shifts, nearly to rounding.
_DEGREE = 9
# The quantile is within a factor √k of Banerjee's value. The lattice of log d goes this much further.
_D_MARGIN, _D_STEP = 0.3, 0.05
# Rows whose nodes fit in the processor's cache.
_AT_ONCE = 64


class SumQuantiles:
    """The upper quantile at `p`, as a function of rows of shares."""

    def __init__(self, p: float, nu: Array) -> None:
        if p < LEAST_TAIL:
            raise ValueError(
                f"the size of behrens-fisher on more than two terms needs a tail of at least {LEAST_TAIL:g}, "
                f"got {p:g}"
            )
        self._factor, p = min((0.5 - p) / (0.5 - _CENTRE), 1), min(p, _CENTRE)
        self._p, self._squares = p, student.quantile(nu, np.float64(p)) ** 2
        reach = math.ceil((math.log(nu.size) / 2 + _D_MARGIN) / _D_STEP)
        self._log_d = _D_STEP * np.arange(-reach, reach + 1)
        self._first = math.log(_NEGLIGIBLE * (1 - 2 * p) ** 2)
        stride = 2 if p >= _COARSE_TAIL else 1
        log_t = np.arange(self._first, math.log(_GREATEST_DT) - self._log_d[0], stride * STEP)
        ray = np.exp(log_t) * RAY[0] / abs(RAY[0])
        kernel = np.exp(-1j * np.outer(ray, np.exp(self._log_d))) * stride * STEP / np.pi
        # This gives the imaginary part of a product from the real and imaginary parts of its other factor.
        self._kernel = np.stack([kernel.imag, kernel.real], axis=1).reshape(-1, self._log_d.size)
        self._nodes = _SHIFTS * stride * np.arange(log_t.size)
        tables = {df: _fine_excess(df) for df in set(nu)}
        self._tables = [tables[df] for df in nu]

    def __call__(self, shares: Array) -> Array:
        return self._factor * in_blocks(self._quantiles, len(shares), shares, block=_AT_ONCE)

    def _quantiles(self, shares: Array) -> Array:
        banerjee = np.sqrt(shares @ self._squares)
        excess = np.zeros((len(shares), self._nodes.size), dtype=complex)
        for k in np.flatnonzero(shares.any(axis=0)).tolist():
            term = self._excess(k, np.sqrt(shares[:, k]) / banerjee)
            excess += term + excess * term
        return np.asarray(banerjee * np.exp(self._crossing(excess.view(float) @ self._kernel)))

    def _excess(self, k: int, scales: Array) -> Array:
        """φ − 1 of term k at the nodes, for each scale. Past either end of its table it is constant."""
        log_t = self._first + np.log(np.maximum(scales, np.finfo(float).tiny))
        cell, fraction = np.divmod((log_t[:, None] - LOG_T[0]) * (_SHIFTS / STEP), 1)
        index = cell.astype(np.intp) + self._nodes
        values, steps = self._tables[k]
        return np.asarray(values.take(index, mode="clip") + fraction * steps.take(index, mode="clip"))

    def _crossing(self, tails: Array) -> Array:
        """The log d at which each row of tails falls to p, by a cubic in log tail through four points."""
        first = np.clip(np.argmax(tails < self._p, axis=1) - 2, 0, self._log_d.size - 4)
        near = first[:, None] + np.arange(4)
        # Rounding can take a tail far below p to zero or less.
        x = np.log(
            np.maximum(np.take_along_axis(tails, near, axis=1) / self._p, _NEGLIGIBLE ** np.arange(1, 5))
        )
        log_d = self._log_d[near]
        # Neville's scheme, at x = 0.
        for gap in range(1, 4):
            log_d = (x[:, gap:] * log_d[:, :-1] - x[:, :-gap] * log_d[:, 1:]) / (x[:, gap:] - x[:, :-gap])
        return np.asarray(log_d[:, 0])


def _fine_excess(nu: float) -> tuple[Array, Array]:
    """φ − 1 of Student's t, on a lattice `_SHIFTS` times finer than `LOG_T`; and its steps."""
    # This import is too slow for the query path.
    from scipy.interpolate import make_interp_spline

    fine = LOG_T[0] + STEP / _SHIFTS * np.arange(_SHIFTS * (LOG_T.size - 1) + 1)
    values = make_interp_spline(LOG_T, student_excess(nu, 1), k=_DEGREE)(fine)
    return values, np.diff(values, append=values[-1])
