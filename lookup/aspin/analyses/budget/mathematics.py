"""The public function `linear_combination`: a test and an interval for a weighted sum of estimates.

An uncertainty budget is such a sum. So is a difference of two means, and the analysis of means therefore also
ends in `infer`, and returns a `MeanResult`. The statistic is that of Welch (1947), equation 27.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Generic

import numpy as np
from numpy.typing import ArrayLike

from aspin.analyses import display
from aspin.core.arguments import DEGREES_OF_FREEDOM, FINITE, NON_NEGATIVE, PROBABILITY, units
from aspin.core.arguments.pairing import NOTHING_TO_PAIR, Pairing, check_pairing
from aspin.core.errors import warn
from aspin.core.intervals import ConfidenceInterval
from aspin.core.means import methods
from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.query import Procedure
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.means.terms import check_terms
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array, Shaped, Values, broadcast_shape, plain, quiet_underflow

_TAIL = NON_NEGATIVE.without_unit()
# 1 − 0.9 is not exactly 0.1 in binary. Probabilities that differ by less than this, a few roundings of a
# number near 1, are taken to be equal; otherwise the remainder would pass for a tail, with a finite limit.
_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class MeanResult(Generic[Shaped]):
    """A test and its interval. Like SciPy's result, it is also the pair ``statistic, pvalue``.

    Attributes
    ----------
    estimate, standard_error : float or ndarray
        The difference of the means, or the weighted sum; and its estimated standard deviation.
    statistic, pvalue : float or ndarray
        The estimate less `null`, over the standard error; and the p-value of that.
    df : float or ndarray
        Satterthwaite's effective degrees of freedom; for ``"welch-1947"``, Welch's own.
    method, alternative : str
    """

    estimate: Shaped
    standard_error: Shaped
    statistic: Shaped
    pvalue: Shaped
    method: str
    alternative: Alternative
    df: Shaped
    _order: int = field(repr=False)
    _variances: Variances = field(repr=False)
    _pairing: Pairing = field(default=NOTHING_TO_PAIR, repr=False)

    def __iter__(self) -> Iterator[Shaped]:
        return iter((self.statistic, self.pvalue))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int) -> Shaped:
        return (self.statistic, self.pvalue)[index]

    def __str__(self) -> str:
        return display.fields(
            f"Test by the {self.method} method, {self.alternative}",
            estimate=self.estimate,
            standard_error=self.standard_error,
            statistic=self.statistic,
            effective_df=self.df,
            p_value=self.pvalue,
        )

    def critical_value(self, alpha: ArrayLike = 0.05) -> Any:
        """Return the value that `statistic` must pass at this level.

        For a two-sided test it is the coverage factor.
        """
        check_pairing({"alpha": alpha}, earlier=self._pairing)
        test = Procedure(methods.find(self.method, self._order), self.alternative)
        return test.over(test.critical_value, PROBABILITY.check("alpha", alpha), self._variances)

    @quiet_underflow
    def confidence_interval(
        self, confidence_level: ArrayLike = 0.95, *, lower_tail: ArrayLike | None = None
    ) -> ConfidenceInterval[Any]:
        """Return the interval of the values of `null` that the test would accept.

        Parameters
        ----------
        confidence_level : array_like
            The probability that the interval holds the true value.
        lower_tail : array_like, optional
            The part of ``1 - confidence_level`` spent on the true value lying below the interval.
            By default it is half, or for a one-sided test all or none.
        """
        check_pairing({"confidence_level": confidence_level, "lower_tail": lower_tail}, earlier=self._pairing)
        alpha = 1 - PROBABILITY.check("confidence_level", confidence_level).astype(float)
        if lower_tail is None:
            sides = sides_of(self.alternative)
            below = alpha * (sides.upper / sides.tails)
        else:
            below = _TAIL.check("lower_tail", lower_tail)
            if np.any(below > alpha + _ROUNDING):
                raise ValueError(
                    f"lower_tail must be between 0 and 1 - confidence_level, got {np.max(below):g}"
                )
        above = np.asarray(alpha - below)
        if lower_tail is not None:
            above = np.where(above < _ROUNDING, 0, above)
        test = Procedure(methods.find(self.method, self._order), "greater")

        def half_width(tail: Array) -> Values:
            # A side that is given no probability has no limit. NaN keeps its tail of 0 from the method.
            critical = test.over(test.critical_value, np.where(tail == 0, np.nan, tail), self._variances)
            return np.where(tail == 0, np.inf, critical) * self.standard_error

        return ConfidenceInterval(
            plain(self.estimate - half_width(below)), plain(self.estimate + half_width(above))
        )


@quiet_underflow
def linear_combination(
    estimates: ArrayLike,
    standard_errors: ArrayLike,
    dfs: ArrayLike,
    weights: ArrayLike,
    *,
    method: str = "banerjee",
    alternative: Alternative = "two-sided",
    null: ArrayLike = 0,
    order: int = ASPIN_ORDER,
) -> MeanResult[Any]:
    """Test Σ weightsᵢ · θᵢ = `null`, from k independent normal estimates of the θᵢ.

    Parameters
    ----------
    estimates, standard_errors, dfs, weights : array_like
        They broadcast, and the k terms run along the last axis. A known variance has ``inf``
        degrees of freedom.
    method : str
        As for `critical_value`. ``"behrens-fisher"`` takes 100 terms at most, and ``"calibrated"`` 100
        with finite degrees of freedom and any number with infinite ones.
    alternative, order
        As for `critical_value`.
    null : array_like
        The value of the sum under the null hypothesis.

    Returns
    -------
    MeanResult
        With ``estimate``, ``statistic``, ``pvalue`` and ``confidence_interval()``.

    References
    ----------
    .. [1] Banerjee, S. (1961). On confidence interval for two-means problem based on separate estimates of
           variances and tabulated values of t-table. Sankhyā A 23, 359–378.
    .. [2] Welch, B. L. (1947). The generalization of 'Student's' problem when several different population
           variances are involved. Biometrika 34, 28–35.
    .. [3] Joint Committee for Guides in Metrology (2008). Evaluation of measurement data: Guide to the
           expression of uncertainty in measurement. JCGM 100:2008.

    Examples
    --------
    >>> result = linear_combination([10.2, 9.1, 9.4], [0.3, 0.2, 0.1], [4, 9, float("inf")], [1, -0.5, -0.5])
    >>> [round(limit, 3) for limit in result.confidence_interval()]
    [0.081, 1.819]
    """
    if units.mixes_plain_numbers(weights):
        # Beside a weight of 1, one of 5% is 0.05.
        weights = units.as_pure(weights)
    terms = {"estimates": estimates, "standard_errors": standard_errors, "dfs": dfs, "weights": weights}
    pairing = check_pairing(
        {**terms, "null": null},
        values=["estimates"],
        differences=["standard_errors", "null"],
        terms=terms,
        weights="weights",
    )
    checked = (
        FINITE.check("estimates", estimates),
        NON_NEGATIVE.check("standard_errors", standard_errors),
        DEGREES_OF_FREEDOM.check("dfs", dfs),
        FINITE.check("weights", weights),
    )
    shape = broadcast_shape(*checked) or (1,)
    # From here on the terms run along the first axis.
    values, errors, nu, weight = (
        np.moveaxis(np.broadcast_to(a.astype(float), shape), -1, 0) for a in checked
    )
    # A term whose weight is always zero is left out, so it counts against no method's limit on terms.
    used = [k for k in range(shape[-1]) if np.any(weight[k] != 0) or not weight[k].size]
    if not used:
        raise ValueError("weights must include one that is not zero")
    estimate = np.sum(weight[used] * values[used], axis=0)
    contributions = np.abs(weight[used]) * errors[used]
    chosen = methods.find(method, order)
    return infer(estimate, list(contributions), list(nu[used]), chosen, alternative, null, pairing)


def infer(
    estimate: Values,
    errors: Sequence[Values],
    dfs: Sequence[Values],
    method: Method,
    alternative: Alternative,
    null: ArrayLike,
    pairing: Pairing = NOTHING_TO_PAIR,
) -> MeanResult[Any]:
    """Test an estimate whose variance is the sum of the squares of `errors`.

    `errors` and `dfs` have an entry for each term. The result keeps `pairing`, the labels of the public call,
    to check the levels that its own methods are given.
    """
    test = Procedure(method, alternative)
    check_terms(method, dfs)
    if len(errors) == 1:
        # The methods need two terms. A second one with no variance leaves Student's test on the first.
        errors = [errors[0], np.float64(0)]
        dfs = [dfs[0], dfs[0]]
    null = FINITE.check("null", null)
    shape = broadcast_shape(*map(np.asarray, (estimate, null, *errors, *dfs)))
    # hypot never forms the squares, which under- or overflow at scales like 1e±170.
    standard_error = np.broadcast_to(reduce(np.hypot, errors), shape)
    if np.any(standard_error == 0):
        count = "both" if len(errors) == 2 else "all"
        warn(f"{count} variances are zero, so there is no test; the result is NaN", RuntimeWarning)
    divisor = np.where(standard_error == 0, np.nan, standard_error)
    shares = tuple((error / divisor) ** 2 for error in errors)
    variances = Variances(tuple(map(np.asarray, dfs)), shares)
    with np.errstate(over="ignore"):
        statistic = (estimate - null) / divisor
    pvalue = test.over(test.p_value, statistic, variances)

    def shaped(figure: Values) -> Values:
        return plain(np.broadcast_to(figure, shape))

    return MeanResult(
        estimate=shaped(estimate),
        standard_error=shaped(standard_error),
        statistic=shaped(statistic),
        pvalue=shaped(pvalue),
        method=method.name,
        alternative=alternative,
        df=shaped(method.df(variances)),
        _order=method.order,
        _variances=variances,
        _pairing=pairing,
    )
