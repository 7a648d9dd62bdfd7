"""Single values to any number of digits."""

from collections.abc import Callable
from typing import TypeAlias

from mpmath import mp

from aspin.core.errors import ConvergenceError
from aspin_generator.mathematics import behrens, welch
from aspin_generator.mathematics.precision import Real

# So that rounding to the digits asked for goes the right way.
SPARE_DIGITS = 6

# (p, ν₁, ν₂, c, order, digits) → the critical value of one tail, for p < ½.
Quantile: TypeAlias = Callable[[Real, Real, Real, Real, int, int], Real]


def behrens_fisher_tail(d: Real, nu1: Real, nu2: Real, c: Real, digits: int) -> Real:
    """P(D > d), once both formulas agree on it."""
    return _agreed(lambda formula: behrens.tail(d, nu1, nu2, c, digits + SPARE_DIGITS, formula), digits)


def _behrens_fisher(p: Real, nu1: Real, nu2: Real, c: Real, order: int, digits: int) -> Real:
    return _agreed(lambda formula: behrens.quantile(p, nu1, nu2, c, digits + SPARE_DIGITS, formula), digits)


def _welch_aspin(p: Real, nu1: Real, nu2: Real, c: Real, order: int, digits: int) -> Real:
    return welch.quantile(p, nu1, nu2, c, order, digits + SPARE_DIGITS)


QUANTILES: dict[str, Quantile] = {"behrens-fisher": _behrens_fisher, "welch-aspin": _welch_aspin}


def _agreed(evaluate: Callable[[behrens.Formula], Real], digits: int) -> Real:
    first, second = evaluate(behrens.mixture), evaluate(behrens.convolution)
    if abs(first / second - 1) > mp.mpf(10) ** -(digits + 2):
        raise ConvergenceError(
            f"the two formulas disagree: {mp.nstr(first, digits)}, {mp.nstr(second, digits)}"
        )
    return first
