"""Step 9: straight lines on either side of log V, as a function of s = log(c/(1 − c))."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from flint import arb

from aspin_generator.proofs.balls import require

# Given two values of s, which may be infinite, a curve returns balls that hold log V and its derivative in s
# at every point between them. It is continuous, and may have corners. On an infinite interval the second ball
# is not used.
Curve: TypeAlias = Callable[[arb, arb], tuple[arb, arb]]
# These limits stop a damaged rule from running for ever. Ours need some tens of cuts in a row, and some
# thousands of bands at the smallest levels.
_DEEPEST, _MOST_BANDS = 200, 50_000


class Rule(NamedTuple):
    """A critical value V > 0 at each s. `curves` has one more member than the rising `knots` between them.

    `ends` has V at c = 0 and at c = 1 themselves. If it is empty, those are the limits of the curves.
    """

    knots: Sequence[arb]
    curves: Sequence[Curve]
    ends: Sequence[arb] = ()


class Band(NamedTuple):
    """Between `start` and `stop`, log V is within `slack` of `intercept` + `slope`·s."""

    start: arb
    stop: arb
    intercept: arb
    slope: arb
    slack: arb

    def edge(self, s: arb, side: int) -> arb:
        """Return the lower edge of V at s if `side` is −1, and the upper one if it is 1."""
        return (self.intercept + self.slope * s + side * self.slack).exp()

    def mirrored(self) -> "Band":
        """Return the band with the samples swapped, which turns s into −s."""
        return Band(-self.stop, -self.start, self.intercept, -self.slope, self.slack)


def bands(rule: Rule, tolerance: float) -> list[Band]:
    """Return bands, in order, that cover every s. The first and the last are infinite, and level."""
    require(bool(rule.knots), "a rule has a knot")
    ends = [arb.neg_inf(), *rule.knots, arb.pos_inf()]
    parts = zip(rule.curves, ends[:-1], ends[1:], strict=True)
    every = (band for curve, start, stop in parts for band in _narrowed(curve, start, stop, tolerance, 0))
    found = list(islice(every, _MOST_BANDS))
    require(len(found) < _MOST_BANDS, "the rule lies in few enough bands")
    return found


def _narrowed(curve: Curve, start: arb, stop: arb, tolerance: float, depth: int) -> Iterator[Band]:
    """Yield one band for this interval if that is narrow enough, or else those of its two parts."""
    require(depth < _DEEPEST and start < stop, "the rule lies in a narrow band")
    values, slopes = curve(start, stop)
    if start.is_finite() and stop.is_finite():
        # The mean value theorem, about the middle.
        cut = (start + stop) / 2
        slope, slack = slopes.mid(), slopes.rad() * (stop - start) / 2
        if slack <= tolerance:
            value, _ = curve(cut, cut)
            require(value.is_finite() and slope.is_finite(), "the rule is finite")
            yield Band(start, stop, value.mid() - slope * cut, slope, slack + value.rad())
            return
    else:
        cut = start + 2 if start.is_finite() else stop - 2
        if values.is_finite() and values.rad() <= tolerance:
            yield Band(start, stop, values.mid(), arb(0), values.rad())
            return
    yield from _narrowed(curve, start, cut, tolerance, depth + 1)
    yield from _narrowed(curve, cut, stop, tolerance, depth + 1)


def share_at(s: arb) -> arb:
    """Return the share whose log odds is s. That is 0 or 1 if s is infinite."""
    return 1 / (1 + (-s).exp())
