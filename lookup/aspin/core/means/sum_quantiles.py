"""Quantiles of D = Σ √cᵢ·Tᵢ at one level and one design, for very many sets of shares.

To simulate the size of `behrens-fisher` on k terms, `sampled_size.py` needs a critical value for each of
thousands of samples. A `StudentSum` for each would be far too slow. This module uses the same integral for
the tail, which `student_sum.py` explains, and gives up some accuracy for three savings.

1. Scaling a term only shifts its characteristic function φ along the axis of log t. So φ − 1 is tabulated
   once for each ν, and is interpolated for any share.
2. D is measured in units of Banerjee's value, so that every quantile is near 1. One lattice of d then serves
   all the samples, and their tails at all its points are one matrix product.
3. The quantile is interpolated between those tails, without any search.
"""

import math

import numpy as np

from aspin.core.means.student_sum import LOG_T, RAY, STEP, student_excess
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, in_blocks

# The integral has an absolute error of about 1e-12, which would leave a smaller tail too few digits.
LEAST_TAIL = 5e-9
# Down to this tail, every other node of `LOG_T` is enough, which halves the work.
_LEAST_COARSE_TAIL = 1e-5
# Nearer to ½ than this, the tails on the lattice of d would differ too little to locate the quantile. But it
# is then proportional to ½ − p, so it is scaled down from its value here.
_GREATEST_TAIL = 0.499
# The nodes begin at about this |t|, where what is left out is about this fraction of the tail.
_NEGLIGIBLE = 1e-5
# They end where d·|t| reaches this for the least d. On the ray, |e^(−idt)| is then e^(−40).
_GREATEST_D_TIMES_T = 105
# φ − 1 is tabulated this many times more finely than `LOG_T`. Interpolating linearly in that table moves a
# quantile by about 1e-5, which is well within the 1e-4 that `Method.at_design` allows.
_FINENESS = 16
# The fine table is filled by a spline of this degree, which is exact nearly to rounding.
_SPLINE_DEGREE = 9
# The quantile is within a factor √k of Banerjee's value. The lattice of log d goes this much further each
# way, so that there are points on both sides of it to interpolate between.
_LOG_D_MARGIN = 0.3
_LOG_D_STEP = 0.05
# The quantile is interpolated through this many points of that lattice, which makes a cubic.
_INTERPOLATED_POINTS = 4
# This many rows of shares are handled at once, so that their integrands stay in the processor's cache.
_AT_ONCE = 64


class SumQuantiles:
    """The quantile of D with the upper tail p, on degrees of freedom `nu`, as a function of the shares."""

    def __init__(self, p: float, nu: Array) -> None:
        if p < LEAST_TAIL:
            raise ValueError(
                f"the size of behrens-fisher on more than two terms needs a tail of at least {LEAST_TAIL:g}, "
                f"got {p:g}"
            )
        self._central_factor = min((0.5 - p) / (0.5 - _GREATEST_TAIL), 1)
        p = min(p, _GREATEST_TAIL)
        self._p = p
        self._t_squared = student.quantile(nu, np.float64(p)) ** 2

        points_each_way = math.ceil((math.log(nu.size) / 2 + _LOG_D_MARGIN) / _LOG_D_STEP)
        self._log_d = _LOG_D_STEP * np.arange(-points_each_way, points_each_way + 1)

        # Near p = ½, Banerjee's value is small, and D is large in its units. The nodes then begin sooner.
        self._first_log_t = math.log(_NEGLIGIBLE * (1 - 2 * p) ** 2)
        last_log_t = math.log(_GREATEST_D_TIMES_T) - self._log_d[0]
        stride = 2 if p >= _LEAST_COARSE_TAIL else 1
        log_t = np.arange(self._first_log_t, last_log_t, stride * STEP)
        # How far each node is from the first, in entries of a fine table.
        self._node_offsets = _FINENESS * stride * np.arange(log_t.size)

        # The tail at each d is the imaginary part of (φ − 1) @ kernel.
        t = np.exp(log_t) * RAY[0] / abs(RAY[0])
        kernel = np.exp(-1j * np.outer(t, np.exp(self._log_d))) * stride * STEP / np.pi
        # Since Im(ab) = Re a · Im b + Im a · Re b, that takes only a real product, at half the cost. Viewed
        # as floats, φ − 1 alternates real and imaginary parts, so these rows alternate the other way.
        self._real_kernel = np.stack([kernel.imag, kernel.real], axis=1).reshape(-1, self._log_d.size)

        table_by_df = {df: _fine_table(df) for df in set(nu)}
        self._tables = [table_by_df[df] for df in nu]

    def __call__(self, shares: Array) -> Array:
        """Return the quantile for each row of shares."""
        return self._central_factor * in_blocks(self._quantiles, len(shares), shares, block=_AT_ONCE)

    def _quantiles(self, shares: Array) -> Array:
        """Return the quantiles for one block of rows."""
        banerjee = np.sqrt(shares @ self._t_squared)
        # The terms' φ are multiplied together as in `StudentSum`, keeping only the excess over 1.
        excess = np.zeros((len(shares), self._node_offsets.size), dtype=complex)
        for term in np.flatnonzero(shares.any(axis=0)).tolist():
            term_excess = self._term_excess(term, np.sqrt(shares[:, term]) / banerjee)
            excess += term_excess + excess * term_excess
        tails = excess.view(float) @ self._real_kernel
        return np.asarray(banerjee * np.exp(self._log_d_at_p(tails)))

    def _term_excess(self, term: int, scales: Array) -> Array:
        """Return φ − 1 of one term, with a row for each scale and a column for each node."""
        # The tiny number gives a scale of zero a logarithm.
        shifted_log_t = self._first_log_t + np.log(np.maximum(scales, np.finfo(float).tiny))
        place_in_table = (shifted_log_t[:, None] - LOG_T[0]) * (_FINENESS / STEP)
        first_entry, fraction = np.divmod(place_in_table, 1)
        index = first_entry.astype(np.intp) + self._node_offsets
        values, rises = self._tables[term]
        # Clipping is right, since φ − 1 is constant beyond the table: 0 below it, and −1 above.
        return np.asarray(values.take(index, mode="clip") + fraction * rises.take(index, mode="clip"))

    def _log_d_at_p(self, tails: Array) -> Array:
        """Return the log d at which each row of tails falls to p.

        Through the four nearest points, log d is interpolated as a cubic in x = log(tail/p).
        """
        count = _INTERPOLATED_POINTS
        first_below_p = np.argmax(tails < self._p, axis=1)
        first_used = np.clip(first_below_p - count // 2, 0, self._log_d.size - count)
        used = first_used[:, None] + np.arange(count)
        # Rounding can take a tail far below p to zero or less. These floors keep the x finite and distinct.
        floors = _NEGLIGIBLE ** np.arange(1, count + 1)
        x = np.log(np.maximum(np.take_along_axis(tails, used, axis=1) / self._p, floors))

        # This is Neville's scheme at x = 0. Each pass combines neighbours, and raises the degree by one.
        log_d = self._log_d[used]
        for degree in range(1, count):
            left_x, right_x = x[:, :-degree], x[:, degree:]
            log_d = (right_x * log_d[:, :-1] - left_x * log_d[:, 1:]) / (right_x - left_x)
        return np.asarray(log_d[:, 0])


def _fine_table(nu: float) -> tuple[Array, Array]:
    """Return φ − 1 of Student's t on the fine lattice of log t, and the rise from each entry to the next."""
    # This import is too slow for an ordinary query, so it waits until it is needed.
    from scipy.interpolate import make_interp_spline

    entry_count = _FINENESS * (LOG_T.size - 1) + 1
    fine_log_t = LOG_T[0] + STEP / _FINENESS * np.arange(entry_count)
    values = make_interp_spline(LOG_T, student_excess(nu, 1), k=_SPLINE_DEGREE)(fine_log_t)
    return values, np.diff(values, append=values[-1])
