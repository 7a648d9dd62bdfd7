"""Step 1: exact numbers into balls, balls out into rounded bounds, and a root that two signs prove."""

import math
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from enum import IntEnum
from fractions import Fraction
from functools import reduce
from typing import TypeAlias, TypeVar

from flint import arb, ctx, fmpq

from aspin.core.errors import ConvergenceError

# A rational number. The only float among these is an infinite number of degrees of freedom.
Exact: TypeAlias = Fraction | float
Result = TypeVar("Result")


class UnprovedError(ConvergenceError):
    """A condition of a proof could not be shown to hold. It may still be true."""


class Verdict(IntEnum):
    """What became of a claim. The verdict on several claims is the greatest of theirs."""

    PROVED = 0
    NOT_PROVED = 1
    REFUTED = 2

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


def require(certain: bool, claim: str) -> None:
    """Stop the proof unless the claim is certain. Unlike `assert`, this survives `python -O`."""
    if not certain:
        raise UnprovedError(f"could not show that {claim}")


def exact(number: float | Decimal | str) -> Exact:
    """Return the decimal that a number is written as: 0.05 is 1/20, and not the float nearest to that."""
    return math.inf if float(number) == math.inf else Fraction(str(number))


def ball(number: Exact) -> arb:
    """Return a ball that holds a finite number."""
    return arb(fmpq(*number.as_integer_ratio()))


def within(error: arb) -> arb:
    """Return a ball that holds every number whose size is at most `error`."""
    return error.union(-error)


def greatest(balls: Iterable[arb]) -> arb:
    """Return a ball that holds the greatest. Python's `max` would pass over one that is wide, or NaN."""
    return reduce(arb.max, balls)


def least(balls: Iterable[arb]) -> arb:
    """Return a ball that holds the least."""
    return reduce(arb.min, balls)


def working(bits: int, *numbers: Exact) -> AbstractContextManager[None]:
    """Return a context with this precision, and as many bits more as each number is large or small.

    A tail α found as 1 − (1 − α) loses log₂(1/α) bits, and a density on ν degrees of freedom loses log₂ ν.
    """
    lost = sum(abs(math.log2(number)) for number in numbers if number != math.inf)
    context: AbstractContextManager[None] = ctx.workprec(bits + math.ceil(lost))
    return context


def ends(x: arb) -> tuple[Fraction, Fraction]:
    """Return the two ends of a ball, exactly."""
    require(x.is_finite(), "a result is finite")
    middle, radius = (
        Fraction(int(m)) * Fraction(2) ** int(e) for m, e in (x.mid().man_exp(), x.rad().man_exp())
    )
    return middle - radius, middle + radius


def rounded(number: Fraction, figures: int, direction: str = ROUND_HALF_EVEN) -> Decimal:
    """Return a rational number to so many significant figures."""
    return Context(prec=figures, rounding=direction).divide(number.numerator, number.denominator)


def outwards(x: arb, figures: int) -> tuple[Decimal, Decimal]:
    """Return two decimals of so many figures, between which the whole ball lies."""
    low, high = ends(x)
    return rounded(low, figures, ROUND_FLOOR), rounded(high, figures, ROUND_CEILING)


def root(falling: Callable[[arb], arb], guess: float, bits: int) -> arb:
    """Return a ball, of relative radius 2⁻ᵇⁱᵗˢ, in which a continuous function on x > 0 falls through zero.

    The secant steps prove nothing. The proof is the sign at each end, so a bad guess can only fail.
    """
    width = arb(2) ** -bits
    before, x = arb(guess * (1 + 2**-40)), arb(guess)
    value_before = falling(before)
    for _ in range(30):
        require(x > 0, "a search for a root stays positive")
        value = falling(x)
        step = (value.mid() * (x - before) / (value.mid() - value_before.mid())).mid()
        # A secant step leaves an error of about the product of the last two.
        is_near = abs(step * (x - before)) < width * x * x / 1000
        before, value_before, x = x, value, (x - step).mid()
        low, high = (x * (1 - width)).mid(), (x * (1 + width)).mid()
        if is_near and low > 0 and falling(low) > 0 and falling(high) < 0:
            return low.union(high)
    raise UnprovedError("could not bracket a root")


def insisting(attempt: Callable[[int], Result], bits: int) -> Result:
    """Return what `attempt` proves with so many bits, or else with twice or four times as many."""
    for factor in (1, 2):
        try:
            return attempt(factor * bits)
        except UnprovedError:
            continue
    return attempt(4 * bits)
