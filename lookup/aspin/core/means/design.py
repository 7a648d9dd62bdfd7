"""A tabulated rule at given degrees of freedom: V = sqrt(w₁ + w₂) · exp(R), where wᵢ = cᵢtᵢ².

`Design` has the formulas, and reads the whole stored series for each element. `Prepared` is the same for
one pair (ν₁, ν₂), with the series reduced once, and short cuts for one element and for a crowd.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from typing import Any, TypeAlias, cast

import numpy as np
from scipy import special
from scipy.special.cython_special import stdtr, stdtrit

from aspin.core.means.inversion import LINEAR, TOLERANCE, rough_guess
from aspin.core.means.patch import Patch, Section
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, in_blocks, is_scalar, split, take
from aspin.core.numerics.pieces import CROWD, piecewise
from aspin.core.numerics.roots import find_root
from aspin.core.numerics.student import LAST_DEVIATE, NORMAL_DF
from aspin.core.numerics.tensor import chebyshev, open_nodes

_LogRatio: TypeAlias = Callable[[Array, Array], Values]

# Beyond a few elements, a search may stop a step sooner, which leaves p within about 3e-7.
_FEW, _BULK_TOLERANCE = 100, 1e-9
# The tolerance of the pieces of V over Banerjee's value.
_VALUE_TOLERANCE = 1e-8
# The pieces of log p reach about this deviate.
_REACH = 24
# So many elements' Chebyshev terms fit in the processor's cache.
_CACHEFUL = 2048


class Design:
    """The rule for the patches, in order of z, with R no greater than `ceiling`."""

    def __init__(self, patches: Sequence[Patch], ceiling: float, nu1: Values, nu2: Values) -> None:
        self.patches, self.ceiling, self.nu = patches, ceiling, (nu1, nu2)

    def __getitem__(self, index: Any) -> "Design":
        return Design(self.patches, self.ceiling, take(self.nu[0], index), take(self.nu[1], index))

    def quantile(self, p: Values, c1: Values, c2: Values) -> Values:
        """V, for a p within the patches."""
        w1, w2 = c1 * student.quantile(self.nu[0], p) ** 2, c2 * student.quantile(self.nu[1], p) ** 2
        with np.errstate(divide="ignore", over="ignore"):
            lean = np.log(w1 / w2)
        return np.sqrt(w1 + w2) * np.exp(self.log_ratio(student.deviate(p), lean))

    def tail(self, statistic: Values, c1: Values, c2: Values) -> Values:
        """The p at which V is the statistic."""
        target = np.maximum(statistic, LINEAR)
        with np.errstate(divide="ignore"):
            logs = np.log(target), np.log(c1), np.log(c2)
        start, slope = self._improved(*rough_guess(target, Variances(self.nu, (c1, c2))), *logs)
        tolerance = TOLERANCE if np.size(start) < _FEW else _BULK_TOLERANCE
        log_z = find_root(_excess, start, slope, (-40, 5), self, *logs, tolerance=tolerance)
        z = np.exp(log_z[0] if is_scalar(start) else log_z) * (statistic / target)
        p: Values = special.ndtr(-z) * (z <= LAST_DEVIATE)
        return p

    def log_ratio(self, z: Values, lean: Values, k: int = 0) -> Values:
        """R, from patch k and those after it."""
        if k == len(self.patches):
            return 0.0
        patch = self.patches[k]
        if (z if is_scalar(z) else z.max()) <= patch.taper:
            return self._capped(z, lean, k)
        weight = patch.weight(z)
        own = split(weight > 0, Design._capped, _zero, self, z, lean, np.int_(k))
        rest = split(weight < 1, Design.log_ratio, _zero, self, z, lean, np.int_(k + 1))
        return weight * own + (1 - weight) * rest

    def log_students(self, z: Array) -> Sequence[Values]:
        """log t₁ and log t₂."""
        p = special.ndtr(-np.maximum(z, 1e-4))
        return [np.log(student.quantile(nu, p) * np.minimum(z * 1e4, 1)) for nu in self.nu]

    def _improved(self, log_z: Values, slope: Values, *logs: Values) -> tuple[Values, Values]:
        """A better start for the search, where one is cheap."""
        return log_z, slope

    def _capped(self, z: Values, lean: Values, k: int) -> Values:
        stored = self._stored(z, lean, k)
        return min(stored, self.ceiling) if is_scalar(stored) else np.minimum(stored, self.ceiling)

    def _stored(self, z: Values, lean: Values, k: int) -> Values:
        return self.patches[k](*self.nu, z, lean)


def _zero(*_: object) -> float:
    return 0.0


def _excess(log_z: Array, design: Design, *logs: Values, log_ratio: _LogRatio | None = None) -> Array:
    """log(V / statistic). Past the last deviate it runs on in a line, so that there is always a root."""
    log_statistic, log_c1, log_c2 = logs
    beyond = np.maximum(log_z - math.log(LAST_DEVIATE), 0)
    z = np.exp(log_z - beyond)
    log_t1, log_t2 = design.log_students(z)
    log_w1, log_w2 = log_c1 + 2 * log_t1, log_c2 + 2 * log_t2
    lean = np.asarray(log_w1 - log_w2)
    log_banerjee = (np.maximum(log_w1, log_w2) + np.log1p(np.exp(-np.abs(lean)))) / 2
    return cast(
        Array, log_banerjee + (log_ratio or design.log_ratio)(z, lean) - log_statistic + 1000 * beyond
    )


class Prepared(Design):
    """The rule at one pair of degrees of freedom."""

    # Like a scalar, it stands for any selection of elements.
    ndim = 0
    nu: tuple[float, float]

    def __init__(
        self, patches: Sequence[Patch], ceiling: float, nu1: float, nu2: float, tail_tolerance: float
    ) -> None:
        super().__init__(patches, ceiling, np.float64(min(nu1, NORMAL_DF)), np.float64(min(nu2, NORMAL_DF)))
        self._sections = [Section(patch, float(nu1), float(nu2)) for patch in patches]
        self._tail_tolerance = tail_tolerance

    def quantile(self, p: Values, c1: Values, c2: Values) -> Values:
        if not is_scalar(p):
            return in_blocks(Design(self.patches, self.ceiling, *self.nu).quantile, p.size, p, c1, c2)
        z = float(student.deviate(p))
        square1, square2 = student.quantile(self.nu[0], p) ** 2, student.quantile(self.nu[1], p) ** 2
        w1, w2 = c1 * square1, c2 * square2
        if is_scalar(w1) and is_scalar(w2):
            return math.sqrt(w1 + w2) * math.exp(self._one_log_ratio(z, w1, w2))

        def exact(w1: Array, w2: Array) -> Array:
            with np.errstate(divide="ignore", over="ignore"):
                return np.exp(self.log_ratio(z, np.log(w1 / w2)))

        w1, w2 = np.asarray(w1), np.asarray(w2)
        if w1.size < CROWD:
            ratio = exact(w1, w2)
        else:
            ratio = piecewise(
                lambda x: exact(*_shares_at(x)), exact, _balance, (w1, w2), w1.size, [128], _VALUE_TOLERANCE
            )
            np.minimum(ratio, math.exp(self.ceiling), out=ratio)
        w1 += w2
        return np.multiply(np.sqrt(w1, out=w1), ratio, out=w1)

    def tail(self, statistic: Values, c1: Values, c2: Values) -> Values:
        if is_scalar(statistic) and is_scalar(c1):
            return self._one_tail(float(statistic), float(c1), float(c2)) or super().tail(statistic, c1, c2)
        args = np.broadcast_arrays(statistic, c1, c2)
        if args[0].size < CROWD:
            return self._solved_tail(*args)
        cells = [12, 4 * _REACH]
        log_p = piecewise(
            self._log_tail_at, self._log_tail, self._place, args, args[0].size, cells, self._tail_tolerance
        )
        return np.minimum(np.exp(log_p, out=log_p), 0.5, out=log_p)

    def log_students(self, z: Array) -> Sequence[Values]:
        last = next(last for last in (5, 8, LAST_DEVIATE) if z.max() <= last * (1 + 1e-12))
        series = np.array([_student_series(nu, last) for nu in self.nu])
        return list(np.log(z) + series @ chebyshev(_student_coordinate(z, last), series.shape[1]))

    def _stored(self, z: Values, lean: Values, k: int) -> Values:
        return self._sections[k](z, lean)

    def _improved(self, log_z: Values, slope: Values, *logs: Values) -> tuple[Values, Values]:
        """One secant step on the first terms of R saves two on all of them."""
        if is_scalar(log_z) or log_z.size < 3 * _FEW:
            return log_z, slope
        first = _excess(log_z, self, *logs, log_ratio=self._sections[0].roughly)
        step = np.clip(first / slope, -1, 1)
        second = _excess(log_z - step, self, *logs, log_ratio=self._sections[0].roughly)
        with np.errstate(all="ignore"):
            slope = np.fmax((first - second) / step, slope / 4)
        return log_z - step - second / slope, slope

    def _solved_tail(self, statistic: Array, c1: Array, c2: Array) -> Array:
        return in_blocks(partial(Design.tail, self), statistic.size, statistic, c1, c2, block=_CACHEFUL)

    def _one_log_ratio(self, z: float, w1: float, w2: float) -> float:
        lean = math.log(w1 or 1e-320) - math.log(w2 or 1e-320)
        if z > self.patches[0].taper:
            return float(self.log_ratio(z, lean))
        stored = self._sections[0].at(z, lean)
        return stored if stored < self.ceiling else self.ceiling

    def _one_tail(self, statistic: float, c1: float, c2: float) -> float | None:
        """Secant steps in plain Python, or None where the guarded search must take over."""
        nu1, nu2 = float(self.nu[0]), float(self.nu[1])
        nu = 1 / (c1 / nu1 + c2 / nu2)
        spread = math.log1p(statistic * statistic / nu)
        z, slope = math.sqrt(nu * spread) * (8 * nu + 1) / (8 * nu + 3), 1 + spread / 2
        excess, step = 1.0, 0.0
        for _ in range(12):
            # These are the limits of SciPy's quantile.
            if not 3e-3 < z < 14.9:
                return None
            p = math.erfc(z * 0.5**0.5) / 2
            t1, t2 = stdtrit(nu1, p), stdtrit(nu2, p)
            w1, w2 = c1 * t1 * t1, c2 * t2 * t2
            before, excess = excess, math.log(math.sqrt(w1 + w2) / statistic) + self._one_log_ratio(z, w1, w2)
            slope = (before - excess) / step if step else slope
            if slope <= 0:
                return None
            step = excess / slope
            z *= math.exp(-step if abs(step) < 1 else -step / abs(step))
            if abs(excess) * (abs(before) + 1e-5) < 5 * TOLERANCE:
                sound = abs(stdtr(nu1, t1) - p) + abs(stdtr(nu2, t2) - p) < 1e-10 * p
                return math.erfc(z * 0.5**0.5) / 2 if sound else None
        return None

    def _place(self, statistic: Array, c1: Array, c2: Array) -> tuple[Array, Array]:
        """Where a p-value lies among the pieces: by the shares, and by nearly the deviate on the lesser ν."""
        nu = min(self.nu)
        height = np.sqrt(nu / _REACH**2 * np.log1p(np.minimum(statistic, 1e150) ** 2 / nu))
        return *_balance(c1, c2), np.minimum(height, 1)

    def _log_tail_at(self, balance: Array, height: Array) -> Array:
        nu = min(self.nu)
        statistic = np.sqrt(nu * np.expm1((_REACH * height) ** 2 / nu))
        # The last row of cells also receives everything beyond it, so it must not be fitted.
        return np.where(height < 1, self._log_tail(statistic, *_shares_at(balance)), np.nan)

    def _log_tail(self, statistic: Array, c1: Array, c2: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self._solved_tail(statistic, c1, c2))


def _balance(first: Array, second: Array) -> tuple[Array]:
    """A coordinate in [0, 1] for two weights. The roots smooth a term like c^(ν/2) at either end."""
    root = np.sqrt(first)
    return (root / (root + np.sqrt(second)),)


def _shares_at(balance: Array) -> tuple[Array, Array]:
    first, second = balance**2, (1 - balance) ** 2
    return first / (first + second), second / (first + second)


def _student_coordinate(z: Array, last: float) -> Array:
    """log(t/z) is even in z, with singularities near z² = −4 ± 11i. This keeps them far from [0, 1]."""
    return np.asarray(np.log1p(z * z / 11) / math.log1p(last * last / 11))


@cache
def _student_nodes(last: float) -> tuple[Array, Array, Array]:
    """Tails and deviates up to `last`, and the map from values there to Chebyshev terms, good to 1e-11."""
    nodes = open_nodes(round(10 * math.log1p(last * last / 11)) + 4)
    p = special.ndtr(-np.sqrt(11 * np.expm1(nodes * math.log1p(last * last / 11))))
    return p, np.asarray(student.deviate(p)), np.linalg.inv(chebyshev(nodes, nodes.size))


@lru_cache(maxsize=1024)
def _student_series(nu: float, last: float) -> Array:
    """log(t/z). A search asks for a new z at every element, and this is thirty times quicker than SciPy."""
    p, z, to_series = _student_nodes(last)
    return np.asarray(np.log(student.quantile(nu, p) / z) @ to_series)
