"""The Behrens–Fisher law as a frozen distribution."""

import math
from collections.abc import Callable
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from aspin.core.arguments import DEGREES_OF_FREEDOM, NON_NEGATIVE, REAL, Domain, Floats, Scalar
from aspin.core.arguments.pairing import check_pairing
from aspin.core.means import behrens, methods
from aspin.core.means.methods.behrens_fisher import Fiducial, fewest_terms
from aspin.core.means.query import Procedure
from aspin.core.means.student_sum import MAX_TERMS, student_sum
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Values, blockwise, broadcast_shape, plain, quiet_underflow, split

_COVERAGE = Domain(0, 1, "between 0 and 1", is_probability=True)
_TAIL = REAL.without_unit()


class BehrensFisher:
    """The law of Σ scalesᵢ·Tᵢ, where the Tᵢ are independent Student variables.

    It has the methods of a frozen SciPy distribution. Two terms are read from the table. More are
    integrated: for tail probabilities from 1e-8 to ½, quantiles are good to 1e-7 and tails to 1e-6.

    Parameters
    ----------
    dfs : array_like
        Degrees of freedom of 1 to 100 terms: real, from 1 to ``inf``, which gives a normal term.
    scales : array_like
        At least zero, and not all zero.

    Warns
    -----
    AccuracyWarning
        From a method, so far in the tail that the integral cannot be certified.

    Examples
    --------
    >>> law = BehrensFisher([2, 4, 9], [0.5**0.5, 0.3**0.5, 0.2**0.5])
    >>> round(law.isf(0.025), 6), round(law.cdf(3.52900953), 6)
    (3.52901, 0.975)
    """

    def __init__(self, dfs: ArrayLike, scales: ArrayLike) -> None:
        terms = {"dfs": dfs, "scales": scales}
        self._pairing = check_pairing(terms, differences=["scales"], terms=terms)
        checked = DEGREES_OF_FREEDOM.check("dfs", dfs), NON_NEGATIVE.check("scales", scales)
        shape = broadcast_shape(*checked) or (1,)
        if len(shape) > 1 or not 0 < shape[0] <= MAX_TERMS:
            raise ValueError(f"dfs and scales must list 1 to {MAX_TERMS} terms, got shape {shape}")
        self.dfs, self.scales = (np.broadcast_to(array.astype(float), shape) for array in checked)
        if np.isnan([self.dfs, self.scales]).any() or not self.scales.any():
            raise ValueError("dfs and scales must not be NaN, and one scale must be above 0")
        with np.errstate(under="ignore"):
            self._scale = float(np.hypot.reduce(self.scales))
            self._terms = fewest_terms(Variances(tuple(self.dfs), tuple((self.scales / self._scale) ** 2)))

    def __repr__(self) -> str:
        return f"BehrensFisher(dfs={self.dfs.tolist()}, scales={self.scales.tolist()})"

    @overload
    def pdf(self, x: Scalar) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def pdf(self, x: ArrayLike) -> Floats: ...
    def pdf(self, x: ArrayLike) -> Values:
        """The density."""

        def density(d: Values) -> Values:
            if len(self._terms.nu) == 2:
                return behrens.density(d, self._terms)
            return student_sum(self._terms).density(np.atleast_1d(d)).reshape(np.shape(d))[()]

        return self._standardised(
            lambda d: split(np.isinf(d), lambda _: 0.0, density, abs(d)) / self._scale, x
        )

    @overload
    def logpdf(self, x: Scalar) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def logpdf(self, x: ArrayLike) -> Floats: ...
    def logpdf(self, x: ArrayLike) -> Values:
        """The logarithm of `pdf`; so it is −∞ where that underflows."""
        with np.errstate(divide="ignore"):
            return plain(np.log(self.pdf(x)))

    @overload
    def cdf(self, x: Scalar) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def cdf(self, x: ArrayLike) -> Floats: ...
    def cdf(self, x: ArrayLike) -> Values:
        """P(D ≤ x)."""
        return self._tail("less", x)

    @overload
    def sf(self, x: Scalar) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def sf(self, x: ArrayLike) -> Floats: ...
    def sf(self, x: ArrayLike) -> Values:
        """P(D > x), computed directly."""
        return self._tail("greater", x)

    @overload
    def ppf(self, q: Scalar) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def ppf(self, q: ArrayLike) -> Floats: ...
    def ppf(self, q: ArrayLike) -> Values:
        """The inverse of `cdf`. As in SciPy, it is NaN outside [0, 1]."""
        return 0.0 - self._quantile(q)

    @overload
    def isf(self, q: Scalar) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def isf(self, q: ArrayLike) -> Floats: ...
    def isf(self, q: ArrayLike) -> Values:
        """The inverse of `sf`."""
        return self._quantile(q)

    @overload
    def interval(self, confidence: Scalar) -> tuple[float, float]: ...  # type: ignore[overload-overlap]
    @overload
    def interval(self, confidence: ArrayLike) -> tuple[Floats, Floats]: ...
    def interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """The central interval that holds this probability."""
        high = self._quantile((1 - _COVERAGE.check("confidence", confidence).astype(float)) / 2)
        return 0.0 - high, high

    @overload
    def rvs(self, size: None = None, random_state: object = None) -> float: ...
    @overload
    def rvs(self, size: int | tuple[int, ...], random_state: object = None) -> Floats: ...
    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: object = None) -> Values:
        """Random draws. `random_state` is a seed, a `Generator` or a `RandomState`.

        Without it they come from NumPy's global generator, which `numpy.random.seed` sets.
        """
        rng: Any = np.random if random_state is None else random_state
        if not hasattr(rng, "standard_t"):
            rng = np.random.default_rng(rng)
        draws = (rng.standard_normal(size) if nu == np.inf else rng.standard_t(nu, size) for nu in self.dfs)
        return plain(sum(scale * draw for scale, draw in zip(self.scales, draws, strict=True)))

    def mean(self) -> float:
        """Zero; or NaN if a term has one degree of freedom, since there is then no mean."""
        return 0.0 if self.dfs[self.scales > 0].min() > 1 else math.nan

    def median(self) -> float:
        """Zero, by symmetry."""
        return 0.0

    def var(self) -> float:
        """Σ scalesᵢ²·νᵢ/(νᵢ − 2). It is infinite if a ν is 2 or less, and NaN without a mean."""
        return self.std() * self.std()

    def std(self) -> float:
        """The root of `var`."""
        dfs, scales = self.dfs[self.scales > 0], self.scales[self.scales > 0]
        if dfs.min() <= 2:
            return math.inf if dfs.min() > 1 else math.nan
        return math.hypot(*(scales / np.sqrt(1 - 2 / dfs)))

    def support(self) -> tuple[float, float]:
        """The whole line."""
        return -math.inf, math.inf

    def _standardised(self, kernel: Callable[[Values], Values], x: ArrayLike) -> Values:
        check_pairing({"x": x}, differences=["x"], earlier=self._pairing)
        with np.errstate(over="ignore", under="ignore"):
            standard = REAL.check("x", x) / np.float64(self._scale)
        return blockwise(kernel, standard)

    def _tail(self, alternative: str, x: ArrayLike) -> Values:
        test = Procedure(methods.find(Fiducial.name), alternative)
        return self._standardised(lambda d: test.p_value(d, self._terms), x)

    @quiet_underflow
    def _quantile(self, q: ArrayLike) -> Values:
        test, tail = Procedure(methods.find(Fiducial.name), "greater"), _TAIL.check("q", q)
        inside = (tail > 0) & (tail < 1)
        if np.any(inside & (tail < 1e-300)):
            raise ValueError(f"q must be 0 or at least 1e-300, got {tail[inside].min():g}")
        found = test.over(test.critical_value, np.where(inside, tail, np.nan), self._terms)
        return plain(np.select([tail == 0, tail == 1], [np.inf, -np.inf], found * self._scale))
