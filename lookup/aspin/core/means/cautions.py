"""Critical values and p-values for columns of cases, with a verdict on the reliability of each case.

`critical_value` and `p_value` warn once for a whole array. A file of queries must instead mark each row as a
single query would, and this module finds those rows.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aspin.core.errors import AccuracyWarning, held, warn
from aspin.core.means import methods
from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.query import critical_value, p_value
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array, run_edges


class Answers(NamedTuple):
    """A value for each case, and whether each is reliable. `caution` says why some are not, or is empty."""

    values: Array
    reliable: Array
    caution: str


def critical_values(
    nu1: Array, nu2: Array, c: Array, alpha: Array, name: str, alternative: Alternative, order: int
) -> Answers:
    """Return the critical values of the method called `name`, for columns of equal length without NaN."""
    method = methods.find(name, order)
    with held(AccuracyWarning):
        values = critical_value(nu1, nu2, c, alpha, method=name, alternative=alternative, order=order)
    if not method.caution:
        return _all_reliable(values)
    tails, _ = sides_of(alternative).fold(alpha)
    # At a tail of ½ the critical value is 0 by symmetry, whatever the method.
    return _judged(values, method, nu1, nu2, tails, exact=tails == 0.5)


def p_values(
    nu1: Array, nu2: Array, c: Array, statistic: Array, name: str, alternative: Alternative, order: int
) -> Answers:
    """Return the p-values of the method called `name`, for columns of equal length without NaN."""
    method = methods.find(name, order)
    # A verdict rests on the smaller tail, which a one-sided p-value near 1 would have lost to rounding.
    with held(AccuracyWarning):
        tails = p_value(statistic, nu1, nu2, c, method=name, alternative="two-sided", order=order) / 2
    values = sides_of(alternative).p_value(tails, statistic)
    if not method.caution:
        return _all_reliable(values)
    return _judged(values, method, nu1, nu2, tails, exact=(statistic == 0) | np.isinf(statistic))


def _all_reliable(values: Array) -> Answers:
    return Answers(values, np.broadcast_to(True, values.shape), "")


def _judged(values: Array, method: Method, nu1: Array, nu2: Array, tails: Array, exact: Array) -> Answers:
    """Return the values with their verdicts, and warn once if any is unreliable.

    A value that is `exact` owes nothing to the method. A NaN is one that the method could not give.
    """
    reliable = ~np.isnan(values)
    asked = reliable & ~exact
    reliable[asked] = ~_unreliable(method, nu1[asked], nu2[asked], tails[asked])
    if reliable.all():
        return _all_reliable(values)
    warn(method.caution, AccuracyWarning)
    return Answers(values, reliable, method.caution)


def _unreliable(method: Method, nu1: Array, nu2: Array, tails: Array) -> Array:
    """Return `method.unreliable` for each case.

    Near the tolerance that question costs a quadrature of some milliseconds, so it is not put for every case.
    The error of Welch's series grows as the tail probability falls, and at Aspin's order it also grows as
    either sample shrinks. So a verdict on one case settles many others. At the other orders the error can
    grow with the larger sample, and only cases with the same degrees of freedom settle one another.
    """
    fewer, more = np.minimum(nu1, nu2), np.maximum(nu1, nu2)
    if method.order == ASPIN_ORDER or not tails.size:
        return _settle(method, fewer, more, tails)
    by_design = np.lexsort((fewer, more))
    verdicts = np.empty(tails.size, dtype=bool)
    for start, end in pairwise(run_edges(fewer[by_design], more[by_design])):
        cases = by_design[start:end]
        verdicts[cases] = _settle(method, fewer[cases], more[cases], tails[cases])
    return verdicts


def _settle(method: Method, fewer: Array, more: Array, tails: Array) -> Array:
    """Ask about one open case after another, and give its verdict to every case that it settles.

    An unreliable case settles those that have no more degrees of freedom and no larger a tail. A reliable
    one settles those that have no fewer degrees of freedom and no smaller a tail.
    """
    verdicts = np.zeros(tails.size, dtype=bool)
    places = np.arange(tails.size)
    # As in quicksort, a random choice keeps a sorted file from being settled one case at a time.
    random = np.random.default_rng(0)
    while places.size:
        k = random.integers(places.size)
        # The verdict is on the worst variance ratio, so the shares given here play no part.
        if method.unreliable(tails[k], Variances((fewer[k], more[k]), (0.5, 0.5))):
            settled = (fewer <= fewer[k]) & (more <= more[k]) & (tails <= tails[k])
            verdicts[places[settled]] = True
        else:
            settled = (fewer >= fewer[k]) & (more >= more[k]) & (tails >= tails[k])
        still_open = np.flatnonzero(~settled)
        places, fewer, more, tails = (column[still_open] for column in (places, fewer, more, tails))
    return verdicts
