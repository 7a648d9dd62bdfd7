"""Step 8: a stored cell against a ball that holds its true value."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb

from aspin.core.errors import ConvergenceError
from aspin.core.means.method import ASPIN_ORDER
from aspin_generator.proofs import entries, green
from aspin_generator.proofs.balls import Exact, Verdict, ends, exact, insisting, require, rounded
from aspin_generator.proofs.entries import Share

# A float has 53 bits, so about one cell in 2¹⁵ needs a second attempt.
_BITS = 70
# Every published entry has one of these numbers of significant figures.
_FIGURES = range(2, 9)


class Grid(NamedTuple):
    """A classical grid. `true_value` takes a cell's labels, in the order of `axes`, and then the bits."""

    title: str
    table: str
    axes: tuple[str, ...]
    true_value: Callable[..., arb]


def _aspin(alpha: Exact, nu2: Exact, nu1: Exact, c: Exact, bits: int) -> arb:
    return entries.welch_aspin(alpha, nu1, nu2, Share(c), ASPIN_ORDER, bits)


def _behrens_fisher(alpha: Exact, nu2: Exact, nu1: Exact, theta: Exact, bits: int) -> arb:
    return entries.behrens_fisher(alpha, nu1, nu2, Share(theta, is_angle=True), bits)


def _limit(p: Exact, r2: Exact, r1: Exact, ratio: Exact, bits: int) -> arb:
    return green.limit(p, r1, r2, ratio, bits)


def _slope(p: Exact, r2: Exact, r1: Exact, x: Exact, bits: int) -> arb:
    return green.curve(p, r1, r2, bits).slope(x)


def _critical_ratio(p: Exact, r2: Exact, r1: Exact, bits: int) -> arb:
    return green.curve(p, r1, r2, bits).f


_OF_MEANS, _OF_LIMITS = ("alpha", "nu2", "nu1"), ("probability", "nu2", "nu1")
GRIDS = {
    "classical/aspin/critical_value": Grid("Aspin's", "welch-aspin", (*_OF_MEANS, "c"), _aspin),
    "classical/sukhatme/critical_value": Grid(
        "Sukhatme's", "behrens-fisher", (*_OF_MEANS, "theta"), _behrens_fisher
    ),
    "classical/fisher_healy/critical_value": Grid(
        "Fisher and Healy's", "behrens-fisher", (*_OF_MEANS, "theta"), _behrens_fisher
    ),
    "classical/green/limit": Grid("Green's limits", "green", (*_OF_LIMITS, "ratio"), _limit),
    "classical/green/slope": Grid("Green's curve", "green", (*_OF_LIMITS, "x"), _slope),
    "classical/green/critical_ratio": Grid("Green's F", "green", _OF_LIMITS, _critical_ratio),
}


def verdicts(labels: Sequence[Sequence[float]], stored: Sequence[float], grid: str) -> list[Verdict]:
    """Return the verdict on each of some cells. A label stands for the decimal that it prints as."""
    true_value = GRIDS[grid].true_value
    return [
        verdict(x, partial(true_value, *map(exact, cell))) for cell, x in zip(labels, stored, strict=True)
    ]


def verdict(stored: float, true_value: Callable[[int], arb]) -> Verdict:
    """Say whether a float is the nearest one to the true value, and rounds as that does."""
    if not math.isfinite(stored):
        return Verdict.REFUTED
    try:
        return insisting(lambda bits: _decided(stored, true_value(bits)), _BITS)
    except ConvergenceError:
        return Verdict.NOT_PROVED


def _decided(stored: float, truth: arb) -> Verdict:
    low, high = ends(truth)
    value = Fraction(stored)
    # At a power of two, the neighbouring floats are at different distances.
    below, above = ((value + Fraction(math.nextafter(stored, end))) / 2 for end in (-math.inf, math.inf))
    if high < below or low > above:
        return Verdict.REFUTED
    require(below < low and high < above, "the cell is the nearest float")
    low, high = min(low, value), max(high, value)
    require(all(rounded(low, n) == rounded(high, n) for n in _FIGURES), "the cell rounds as the truth does")
    return Verdict.PROVED
