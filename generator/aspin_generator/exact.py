"""Single values to any number of digits, for `aspin-generate value`. No table is read."""

from collections.abc import Callable
from typing import TypeAlias

from mpmath import mp

from aspin.core.errors import ConvergenceError
from aspin_generator.mathematics import behrens, welch
from aspin_generator.mathematics.precision import Real

# This many more digits are computed, so that rounding to those asked for goes the right way.
SPARE_DIGITS = 6

# From p < ½, ν₁, ν₂, c, the order of the series and the digits, this gives the critical value of one tail.
Quantile: TypeAlias = Callable[[Real, Real, Real, Real, int, int], Real]


def behrens_fisher_tail(d: Real, nu1: Real, nu2: Real, c: Real, digits: int) -> Real:
    """Return the chance that the Behrens–Fisher variable exceeds d, once both formulas agree on it."""
    return _agreed(lambda formula: behrens.tail(d, nu1, nu2, c, digits + SPARE_DIGITS, formula), digits)


def _behrens_fisher(p: Real, nu1: Real, nu2: Real, c: Real, order: int, digits: int) -> Real:
    return _agreed(lambda formula: behrens.quantile(p, nu1, nu2, c, digits + SPARE_DIGITS, formula), digits)


def _welch_aspin(p: Real, nu1: Real, nu2: Real, c: Real, order: int, digits: int) -> Real:
    return welch.quantile(p, nu1, nu2, c, order, digits + SPARE_DIGITS)


QUANTILES: dict[str, Quantile] = {"behrens-fisher": _behrens_fisher, "welch-aspin": _welch_aspin}


def _agreed(evaluate: Callable[[behrens.Formula], Real], digits: int) -> Real:
    """Evaluate something by both Behrens–Fisher formulas, and return it only if they agree to `digits`."""
    first, second = evaluate(behrens.mixture), evaluate(behrens.convolution)
    if abs(first / second - 1) > mp.mpf(10) ** -(digits + 2):
        raise ConvergenceError(
            f"the two formulas disagree: one gives {mp.nstr(first, digits)}, "
            f"and the other {mp.nstr(second, digits)}"
        )
    return first
