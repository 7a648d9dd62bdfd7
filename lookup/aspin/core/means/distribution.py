"""The public class `BehrensFisher`: the distribution of a weighted sum of Student variables.

Divided by the root of the sum of its squared scales, such a sum is the statistic of the ``behrens-fisher``
method. So its tails are that method's p-values, and its quantiles are that method's critical values.
"""

import math
from collections.abc import Callable
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from aspin.core.arguments import DEGREES_OF_FREEDOM, NON_NEGATIVE, PROBABILITY, REAL, Domain, Floats, Scalar
from aspin.core.arguments.pairing import NOTHING_TO_PAIR, check_pairing
from aspin.core.means import behrens, methods
from aspin.core.means.methods.behrens_fisher import Fiducial, fewest_terms
from aspin.core.means.query import Procedure
from aspin.core.means.student_sum import MAX_TERMS, student_sum
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Values, blockwise, broadcast_shape, plain, quiet_underflow, split

_COVERAGE = Domain(0, 1, "between 0 and 1", is_probability=True)
_TAIL = REAL.without_unit()


class BehrensFisher:
    """The distribution of D = Σ scalesᵢ·Tᵢ, where the Tᵢ are independent Student variables.

    Its methods are `pdf`, `logpdf`, `cdf`, `sf`, `ppf`, `isf`, `interval`, `rvs`, `mean`, `median`, `var`,
    `std` and `support`. Each is called as in a frozen SciPy distribution. It has none of SciPy's others.

    Two terms are read from the table. More are integrated: for tail probabilities from 1e-8 to ½, quantiles
    are then good to 1e-7 and tails to 1e-6.

    Parameters
    ----------
    dfs : array_like
        Degrees of freedom of 1 to 100 terms: real, from 1 to ``inf``, which gives a normal term.
    scales : array_like
        The multiplier of each term. They must be at least zero, and not all zero.

    Warns
    -----
    AccuracyWarning
        From a method, so far in the tail that the integral cannot be certified.

    References
    ----------
    .. [1] Behrens, W. U. (1929). Ein Beitrag zur Fehlerberechnung bei wenigen Beobachtungen.
           Landwirtschaftliche Jahrbücher 68, 807–837.
    .. [2] Fisher, R. A. (1939). The comparison of samples with possibly unequal variances. Annals of Eugenics
           9, 174–180.

    Examples
    --------
    >>> law = BehrensFisher([2, 4, 9], [0.5**0.5, 0.3**0.5, 0.2**0.5])
    >>> round(law.isf(0.025), 6), round(law.cdf(3.52900953), 6)
    (3.52901, 0.975)
    """

    # One that release 0.3 pickled has none of its own.
    _pairing = NOTHING_TO_PAIR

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
        """Return the probability density at `x`."""

        def density(d: Values) -> Values:
            if len(self._terms.nu) == 2:
                return behrens.density(d, self._terms)
            return student_sum(self._terms).density(np.atleast_1d(d)).reshape(np.shape(d))[()]

        def scaled_density(d: Values) -> Values:
            return split(np.isinf(d), lambda _: 0.0, density, abs(d)) / self._scale

        return self._standardised(scaled_density, x)

    @overload
    def logpdf(self, x: Scalar) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def logpdf(self, x: ArrayLike) -> Floats: ...
    def logpdf(self, x: ArrayLike) -> Values:
        """Return the logarithm of `pdf`. It is −∞ where the density underflows."""
        with np.errstate(divide="ignore"):
            return plain(np.log(self.pdf(x)))

    @overload
    def cdf(self, x: Scalar) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def cdf(self, x: ArrayLike) -> Floats: ...
    def cdf(self, x: ArrayLike) -> Values:
        """Return P(D ≤ x)."""
        return self._tail("less", x)

    @overload
    def sf(self, x: Scalar) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def sf(self, x: ArrayLike) -> Floats: ...
    def sf(self, x: ArrayLike) -> Values:
        """Return P(D > x). It is not computed as 1 − `cdf`, so a tiny tail keeps its digits."""
        return self._tail("greater", x)

    @overload
    def ppf(self, q: Scalar) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def ppf(self, q: ArrayLike) -> Floats: ...
    def ppf(self, q: ArrayLike) -> Values:
        """Return the x at which `cdf` is `q`. As in SciPy, it is NaN for a `q` outside [0, 1]."""
        # The distribution is symmetric. Subtracting from zero, unlike negating, never gives −0.0.
        return 0.0 - self._quantile(q)

    @overload
    def isf(self, q: Scalar) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def isf(self, q: ArrayLike) -> Floats: ...
    def isf(self, q: ArrayLike) -> Values:
        """Return the x at which `sf` is `q`."""
        return self._quantile(q)

    @overload
    def interval(self, confidence: Scalar) -> tuple[float, float]: ...  # type: ignore[overload-overlap]
    @overload
    def interval(self, confidence: ArrayLike) -> tuple[Floats, Floats]: ...
    def interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """Return the ends of the central interval that holds this probability."""
        high = self._quantile((1 - _COVERAGE.check("confidence", confidence).astype(float)) / 2)
        return 0.0 - high, high

    @overload
    def rvs(self, size: None = None, random_state: object = None) -> float: ...
    @overload
    def rvs(self, size: int | tuple[int, ...], random_state: object = None) -> Floats: ...
    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: object = None) -> Values:
        """Return random draws. `random_state` is a seed, a `Generator` or a `RandomState`.

        Without it they come from NumPy's global generator, which `numpy.random.seed` sets.
        """
        rng: Any = np.random if random_state is None else random_state
        if not hasattr(rng, "standard_t"):
            rng = np.random.default_rng(rng)
        draws = (rng.standard_normal(size) if nu == np.inf else rng.standard_t(nu, size) for nu in self.dfs)
        return plain(sum(scale * draw for scale, draw in zip(self.scales, draws, strict=True)))

    def mean(self) -> float:
        """Return zero; or NaN if a term has one degree of freedom, since there is then no mean."""
        return 0.0 if self.dfs[self.scales > 0].min() > 1 else math.nan

    def median(self) -> float:
        """Return zero, since the distribution is symmetric."""
        return 0.0

    def var(self) -> float:
        """Return Σ scalesᵢ²·νᵢ/(νᵢ − 2). It is infinite if a ν is 2 or less, and NaN without a mean."""
        return self.std() * self.std()

    def std(self) -> float:
        """Return the square root of `var`."""
        dfs, scales = self.dfs[self.scales > 0], self.scales[self.scales > 0]
        if dfs.min() <= 2:
            return math.inf if dfs.min() > 1 else math.nan
        return math.hypot(*(scales / np.sqrt(1 - 2 / dfs)))

    def support(self) -> tuple[float, float]:
        """Return −∞ and ∞, since D can take any real value."""
        return -math.inf, math.inf

    def _standardised(self, kernel: Callable[[Values], Values], x: ArrayLike) -> Values:
        """Apply `kernel` to `x` over the overall scale, which is the statistic that the method expects."""
        check_pairing({"x": x}, differences=["x"], earlier=self._pairing)
        with np.errstate(over="ignore", under="ignore"):
            standard = REAL.check("x", x) / np.float64(self._scale)
        return blockwise(kernel, standard)

    def _tail(self, alternative: str, x: ArrayLike) -> Values:
        """Return the probability below `x` for the alternative "less", and above it for "greater"."""
        test = Procedure(methods.find(Fiducial.name), alternative)
        return self._standardised(lambda d: test.p_value(d, self._terms), x)

    @quiet_underflow
    def _quantile(self, q: ArrayLike) -> Values:
        """Return the value that D exceeds with probability `q`."""
        test = Procedure(methods.find(Fiducial.name), "greater")
        tail = _TAIL.check("q", q)
        inside = (tail > 0) & (tail < 1)
        if np.any(inside & (tail < PROBABILITY.low)):
            raise ValueError(f"q must be 0 or at least 1e-300, got {tail[inside].min():g}")
        found = test.over(test.critical_value, np.where(inside, tail, np.nan), self._terms)
        return plain(np.select([tail == 0, tail == 1], [np.inf, -np.inf], found * self._scale))
