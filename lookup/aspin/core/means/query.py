"""The public functions `critical_value` and `p_value`, for the difference of two means.

A method (see `methods/`) knows only one tail and positive statistics. `Procedure` adds what is the same for
all of them: the alternative, signs, arrays of any shape and the warning of an unreliable result. The analyses
and `BehrensFisher` reach the methods through it too.
"""

from collections.abc import Callable
from typing import NotRequired, TypeAlias, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from aspin.core.arguments import DEGREES_OF_FREEDOM, PROBABILITY, REAL, SHARE, Floats, Scalar
from aspin.core.arguments.pairing import check_pairing
from aspin.core.errors import AccuracyWarning, warn
from aspin.core.means import methods
from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array, Values, blockwise, is_scalar, split

# `Procedure.critical_value` or `Procedure.p_value`: a function of a level or a statistic, and the variances.
Kernel: TypeAlias = Callable[[Values, Variances], Values]

_STATISTIC = REAL.without_unit()


class Options(TypedDict):
    """The keyword arguments that choose a test, as the overloads declare them to a type checker."""

    method: str
    alternative: NotRequired[Alternative]
    order: NotRequired[int]


@overload
def critical_value(  # type: ignore[overload-overlap]
    nu1: Scalar, nu2: Scalar, c: Scalar, alpha: Scalar = ..., **options: Unpack[Options]
) -> float: ...
@overload
def critical_value(
    nu1: ArrayLike, nu2: ArrayLike, c: ArrayLike, alpha: ArrayLike = ..., **options: Unpack[Options]
) -> Floats: ...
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
    """Return the value that (x̄₁ − x̄₂) / sqrt(s₁²/n₁ + s₂²/n₂) must pass to be significant.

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

    References
    ----------
    .. [1] Welch, B. L. (1947). The generalization of 'Student's' problem when several different population
           variances are involved. Biometrika 34, 28–35.
    .. [2] Aspin, A. A. (1948). An examination and further development of a formula arising in the problem of
           comparing two mean values. Biometrika 35, 88–96.
    .. [3] Fisher, R. A. (1939). The comparison of samples with possibly unequal variances. Annals of Eugenics
           9, 174–180.
    .. [4] Banerjee, S. (1961). On confidence interval for two-means problem based on separate estimates of
           variances and tabulated values of t-table. Sankhyā A 23, 359–378.
    .. [5] Satterthwaite, F. E. (1946). An approximate distribution of estimates of variance components.
           Biometrics Bulletin 2, 110–114.
    .. [6] Cochran, W. G. and Cox, G. M. (1950). Experimental Designs. Wiley.

    Examples
    --------
    >>> round(critical_value(6, 8, 0.75, method="behrens-fisher"), 5)
    2.39783
    >>> critical_value(8, 8, [0, 0.3, 0.5], method="welch-aspin").round(3)
    array([2.306, 2.145, 2.082])
    """
    test = Procedure(methods.find(method, order), alternative)
    check_pairing({"nu1": nu1, "nu2": nu2, "c": c, "alpha": alpha})
    return test.over_two_samples(test.critical_value, PROBABILITY.check("alpha", alpha), nu1, nu2, c)


@overload
def p_value(statistic: Scalar, nu1: Scalar, nu2: Scalar, c: Scalar, **options: Unpack[Options]) -> float: ...  # type: ignore[overload-overlap]
@overload
def p_value(
    statistic: ArrayLike, nu1: ArrayLike, nu2: ArrayLike, c: ArrayLike, **options: Unpack[Options]
) -> Floats: ...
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
    """Return the p-value, which is the significance level at which `statistic` is the critical value.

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

    References
    ----------
    .. [1] Welch, B. L. (1947). The generalization of 'Student's' problem when several different population
           variances are involved. Biometrika 34, 28–35.
    .. [2] Fisher, R. A. (1939). The comparison of samples with possibly unequal variances. Annals of Eugenics
           9, 174–180.
    .. [3] Banerjee, S. (1961). On confidence interval for two-means problem based on separate estimates of
           variances and tabulated values of t-table. Sankhyā A 23, 359–378.

    Examples
    --------
    >>> round(p_value(2.39783, 6, 8, 0.75, method="behrens-fisher"), 5)
    0.05
    """
    test = Procedure(methods.find(method, order), alternative)
    check_pairing({"statistic": statistic, "nu1": nu1, "nu2": nu2, "c": c})
    return test.over_two_samples(test.p_value, _STATISTIC.check("statistic", statistic), nu1, nu2, c)


class Procedure:
    """A test: a method together with an alternative.

    Make a new one for each public call. It remembers having warned, so that a call warns at most once,
    however many blocks its arrays are split into.
    """

    def __init__(self, method: Method, alternative: str) -> None:
        self.method = method
        self.sides = sides_of(alternative)
        self._warned = False

    def over(self, kernel: Kernel, first: Values, variances: Variances) -> Values:
        """Apply `kernel` to arrays of any shape, a block at a time. `first` is the level or the statistic."""
        count = len(variances.nu)

        def on_block(first: Values, *dfs_and_shares: Values) -> Values:
            return kernel(first, Variances(dfs_and_shares[:count], dfs_and_shares[count:]))

        return blockwise(on_block, first, *variances.nu, *variances.c, block=self.method.block)

    def over_two_samples(
        self, kernel: Kernel, first: Array, nu1: ArrayLike, nu2: ArrayLike, c: ArrayLike
    ) -> Values:
        """Check the user's `nu1`, `nu2` and `c`, and do as `over` does, with 1 − c formed by blocks."""
        return blockwise(
            lambda first, nu1, nu2, c: kernel(first, Variances((nu1, nu2), (c, 1 - c))),
            first,
            DEGREES_OF_FREEDOM.check("nu1", nu1),
            DEGREES_OF_FREEDOM.check("nu2", nu2),
            SHARE.check("c", c),
            block=self.method.block,
        )

    def critical_value(self, alpha: Values, variances: Variances) -> Values:
        """Return the critical values of one block, with their signs."""
        # A tail above ½ is mirrored to one below it, with a `side` of −1. At ½ exactly the value is 0.
        p, side = self.sides.fold(alpha)
        value = split(side == 0, lambda *_: 0.0, self._quantile, p, variances)
        sign: Values = np.float64(self.sides.sign) * side
        if is_scalar(sign) and sign == 1:
            return value
        return value * sign + 0.0  # Adding zero turns −0.0 into 0.0.

    def p_value(self, statistic: Values, variances: Variances) -> Values:
        """Return the p-values of one block of statistics, which may have either sign."""
        magnitude = abs(statistic)
        # Every method has a tail of ½ beyond zero, and of 0 beyond infinity.
        trivial = (magnitude == 0) | (magnitude == np.inf)
        tail = split(trivial, lambda t, _: 0.5 * (t == 0), self._tail, magnitude, variances)
        p: Values = self.sides.p_value(tail, statistic)
        return p

    def _quantile(self, p: Values, variances: Variances) -> Values:
        """Return the method's value for a tail of `p`. It is NaN where a divergent series is not positive."""
        value = self.method.quantile(p, variances)
        if not self.method.caution:
            return value
        return self._vetted(np.where(value > 0, value, np.nan)[()], p, variances)

    def _tail(self, magnitude: Values, variances: Variances) -> Values:
        """Return the method's probability in one tail, beyond a positive statistic."""
        tail = self.method.tail(magnitude, variances)
        return self._vetted(tail, tail, variances) if self.method.caution else tail

    def _vetted(self, result: Values, p: Values, variances: Variances) -> Values:
        """Return `result`, after a warning if any of it is NaN or the method is unreliable at tail `p`."""
        if not self._warned and (np.isnan(result).any() or self.method.unreliable(p, variances)):
            self._warned = True
            warn(self.method.caution, AccuracyWarning)
        return result
