"""Critical values and p-values: argument checks, sidedness and warnings, for every method alike."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from aspin.core.arguments import (
    ALTERNATIVES,
    DEGREES_OF_FREEDOM,
    PROBABILITY,
    REAL,
    SHARE,
    Alternative,
    check_choice,
)
from aspin.core.errors import AccuracyWarning, warn
from aspin.core.means import methods
from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array, Values, blockwise, split


def critical_value(
    nu1: ArrayLike,
    nu2: ArrayLike,
    c: ArrayLike,
    alpha: ArrayLike = 0.05,
    *,
    method: str,
    alternative: Alternative = "two-sided",
    order: int = ASPIN_ORDER,
) -> Values:
    """The value that (x̄₁ − x̄₂) / sqrt(s₁²/n₁ + s₂²/n₂) must pass to be significant.

    Parameters
    ----------
    nu1, nu2 : array_like
        Degrees of freedom of the two variances: real, from 1 to ``inf``.
    c : array_like
        The first sample's share of the estimated variance, (s₁²/n₁) / (s₁²/n₁ + s₂²/n₂).
    alpha : array_like
        Significance level of the test named by `alternative`.
    method : str
        ``"calibrated"``, ``"welch-aspin"``, ``"behrens-fisher"``, ``"banerjee"``,
        ``"satterthwaite"``, ``"welch-1947"`` or ``"cochran-cox"``.
    alternative : {"two-sided", "greater", "less"}
        ``"less"`` gives a negative value.
    order : int
        Order of the ``welch-aspin`` series, 0 to 8. Aspin's tables use 4.

    Returns
    -------
    float or ndarray
        The arguments broadcast. NaN in gives NaN out, for that element alone.

    Warns
    -----
    AccuracyWarning
        Where the ``welch-aspin`` series misses its level by more than 10%.

    Examples
    --------
    >>> round(critical_value(6, 8, 0.75, method="behrens-fisher"), 5)
    2.39783
    >>> critical_value(8, 8, [0, 0.3, 0.5], method="welch-aspin").round(3)
    array([2.306, 2.145, 2.082])
    """
    test = Test(methods.find(method, order), alternative)
    return test.over_two_samples(test.critical_value, PROBABILITY.check("alpha", alpha), nu1, nu2, c)


def p_value(
    statistic: ArrayLike,
    nu1: ArrayLike,
    nu2: ArrayLike,
    c: ArrayLike,
    *,
    method: str,
    alternative: Alternative = "two-sided",
    order: int = ASPIN_ORDER,
) -> Values:
    """The significance level at which `statistic` is the critical value.

    Parameters
    ----------
    statistic : array_like
        (x̄₁ − x̄₂) / sqrt(s₁²/n₁ + s₂²/n₂), with its sign.
    nu1, nu2, c, method, alternative, order
        As for `critical_value`.

    Returns
    -------
    float or ndarray

    Warns
    -----
    AccuracyWarning
        Where the ``welch-aspin`` series, at the level returned, misses it by more than 10%.

    Examples
    --------
    >>> round(p_value(2.39783, 6, 8, 0.75, method="behrens-fisher"), 5)
    0.05
    """
    test = Test(methods.find(method, order), alternative)
    return test.over_two_samples(test.p_value, REAL.check("statistic", statistic), nu1, nu2, c)


class Test:
    """A method and an alternative, for the length of one public call, which warns at most once."""

    def __init__(self, method: Method, alternative: Alternative) -> None:
        check_choice("alternative", alternative, ALTERNATIVES)
        self.method = method
        self.tails = 2 if alternative == "two-sided" else 1
        self.sign = -1 if alternative == "less" else 1
        self._warned = False

    def over_two_samples(
        self,
        kernel: Callable[[Values, Variances], Values],
        first: Array,
        nu1: ArrayLike,
        nu2: ArrayLike,
        c: ArrayLike,
    ) -> Values:
        """Check the arguments that describe two samples, and broadcast `kernel` over them."""
        return blockwise(
            lambda first, nu1, nu2, c: kernel(first, Variances((nu1, nu2), (c, 1 - c))),
            first,
            DEGREES_OF_FREEDOM.check("nu1", nu1),
            DEGREES_OF_FREEDOM.check("nu2", nu2),
            SHARE.check("c", c),
        )

    def critical_value(self, alpha: Values, variances: Variances) -> Values:
        """The signed critical value. A one-sided level above ½ mirrors the one below."""
        p = alpha / self.tails
        value = split(p == 0.5, lambda *_: 0.0, self._quantile, np.minimum(p, 1 - p), variances)
        return value * (self.sign * np.sign(0.5 - p)) + 0.0

    def p_value(self, statistic: Values, variances: Variances) -> Values:
        """The p-value of a signed statistic."""
        size = np.abs(statistic)
        trivial = (size == 0) | (size == np.inf)
        tail = split(trivial, lambda size, _: 0.5 * (size == 0), self._tail, size, variances)
        return 2 * tail if self.tails == 2 else np.where(self.sign * statistic > 0, tail, 1 - tail)

    def _quantile(self, p: Values, variances: Variances) -> Values:
        value = self.method.quantile(p, variances)
        if not self.method.caution:
            return value
        return self._vetted(np.where(value > 0, value, np.nan)[()], p, variances)

    def _tail(self, size: Values, variances: Variances) -> Values:
        tail = self.method.tail(size, variances)
        return self._vetted(tail, tail, variances) if self.method.caution else tail

    def _vetted(self, result: Values, p: Values, variances: Variances) -> Values:
        if not self._warned and (np.isnan(result).any() or self.method.unreliable(p, variances)):
            self._warned = True
            warn(self.method.caution, AccuracyWarning)
        return result
