"""Steps 11 to 14: the two-sided size S of a rule, at every true share γ of the variance.

g is the log odds of γ, as s is of the estimated share c, and s − g is the x of `laws.Ratio`. The size falls
as V rises, so the lower edges of the bands bound it from above, and their upper edges from below.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from aspin_generator.proofs import quadrature
from aspin_generator.proofs.balls import Exact, ball, greatest, least, require, within, working
from aspin_generator.proofs.bands import Band, Rule, bands, share_at
from aspin_generator.proofs.laws import Ratio, Span, Student

# These decide how tight the bound is, and not whether it holds. Each is a fraction of α: what the bands may
# cost, what each approximation may, and the size up to which step 14's bound is good enough.
_BANDS, _APPROXIMATION, _GOOD_ENOUGH = 5e-4, 2e-5, 1.002


class Size(NamedTuple):
    """S/α is nowhere above `at_most`. Where g is `place`, it is `at_least` or more."""

    at_most: arb
    at_least: arb
    place: arb


def bound(rule: Rule, nu1: Exact, nu2: Exact, alpha: Exact) -> Size:
    """Return the bounds on a rule's size. The rule's curves are evaluated at the precision in force."""
    # A change in log V changes log S by up to about 1 + z² times as much, and z² is below 2 log(1/α).
    cover = bands(rule, _BANDS / (1 - 2 * math.log(alpha)))
    with working(44, alpha, nu1, nu2):
        level = ball(alpha)
        if nu1 > nu2:
            size = _bound([band.mirrored() for band in reversed(cover)], nu2, nu1, level)
            size = size._replace(place=-size.place)
        else:
            size = _bound(cover, nu1, nu2, level)
        for value, nu, place in zip(rule.ends, (nu2, nu1), (arb.neg_inf(), arb.pos_inf()), strict=False):
            size = with_an_end(size, value, nu, place)
        # A size can be as small as 10^(−10²³), and no memory would hold that as a fraction.
        at_most, at_least = (x / level + within(arb(2) ** -40) for x in (size.at_most, size.at_least))
        return Size(at_most.upper(), at_least.lower().max(0), size.place)


def _bound(cover: Sequence[Band], nu1: Exact, nu2: Exact, level: arb) -> Size:
    """Bound S itself, for ν₁ ≤ ν₂."""
    size = by_convexity(cover, nu1, nu2)
    if nu1 < math.inf and not size.at_most <= _GOOD_ENOUGH * level:
        return by_quadrature(cover, nu1, nu2, _APPROXIMATION * level)
    return size


class Integral:
    """Step 11: S at any g from `first` to `last`, for the rule that is one edge of the bands."""

    def __init__(self, cover: Sequence[Band], side: int, law: Ratio, first: arb, last: arb, tolerance: arb):
        self.law, self.span = law, law.span(tolerance / 2)
        self.start = (first + self.span.low - 1).min(cover[0].stop - 1)
        self.stop = (last + self.span.high + 1).max(cover[-1].start + 1)
        self.panels = []
        highest, length = float(law.best_strip(tolerance).height), self.span.high - self.span.low
        for band in cover:
            strip = law.strip(arb(min(highest, 1.55 / (1 + 2 * abs(float(band.slope))))))
            require((1 + 2 * abs(band.slope)) * strip.height < arb.pi() / 2, "τ² has a positive real part")
            start = band.start if band.start.is_finite() else self.start
            stop = band.stop if band.stop.is_finite() else self.stop
            most = strip.kappa * law.peak
            for left, right, rule in quadrature.gauss_panels(
                start, stop, strip.height, most, tolerance / length
            ):
                nodes = [(s, weight, *self._parts(s, band.edge(s, side))) for s, weight in rule.nodes]
                self.panels.append((left, right, nodes, rule.error))

    def _parts(self, s: arb, value: arb) -> tuple[arb, arb]:
        """Return the two numbers that give 1/τ², when they are divided by γ and by 1 − γ, and added."""
        return self.law.part * share_at(s) / value**2, (1 - self.law.part) * share_at(-s) / value**2

    def __call__(self, g: arb) -> arb:
        low, high = g + self.span.low, g + self.span.high
        require(self.start < low and high < self.stop, "the panels cover the span")
        density, tail = self.law.density, self.law.pooled.tail
        gamma, rest = share_at(g), share_at(-g)
        total, error = arb(0), self.span.outside
        for left, right, nodes, panel_error in self.panels:
            if not (right < low or left > high):
                error += panel_error
                for s, weight, first, second in nodes:
                    total += weight * density(s - g) * tail(1 / (first / gamma + second / rest))
        return total + within(error)


def by_quadrature(cover: Sequence[Band], nu1: Exact, nu2: Exact, tolerance: arb) -> Size:
    """Steps 12 and 13: bound S itself, between two values of g and beyond each, for a finite ν₁ ≤ ν₂."""
    law = Ratio(nu1, nu2)
    span, strip = law.span(tolerance), law.best_strip(tolerance)
    # Outside [first, last], c is all but surely in an infinite band, and γ is within 2e-5 of 0 or 1.
    first = (cover[0].stop - span.high - 0.01).min(-11).lower()
    last = (cover[-1].start - span.low + 0.01).max(11).upper()

    from_above = Integral(cover, -1, law, first, last, tolerance)
    peaks = [
        quadrature.peak(from_above, start, stop, strip, quadrature.peak_degree(start, stop, strip, tolerance))
        for start, stop in quadrature.tiles(first, last, 5 * strip.height)
    ]
    at_the_ends = [
        near_an_end(cover[0], nu2, first, span),
        near_an_end(cover[-1].mirrored(), nu1, -last, Span(-span.high, -span.low, span.outside)),
    ]
    place = max(peaks, key=lambda peak: peak.bound).place
    from_below = Integral(cover, 1, law, place, place, tolerance)
    return Size(greatest([*at_the_ends, *(peak.bound for peak in peaks)]), from_below(place), place)


def near_an_end(band: Band, nu2: Exact, g: arb, span: Span) -> arb:
    """Step 13: return a bound on S at every log odds up to g. `band` is the first, which is level."""
    require(band.slope.is_zero() and g + span.high <= band.stop, "c stays in the first band")
    return Student(nu2).tail(band.edge(g, -1) ** 2 * share_at(-g)) + span.outside


def with_an_end(size: Size, value: arb, nu: Exact, place: arb) -> Size:
    """Step 13: widen the bounds on S to cover γ = 0 or 1 itself, where the test is Student's on ν."""
    there = Student(nu).tail(value * value)
    size = size._replace(at_most=size.at_most.max(there))
    return size._replace(at_least=there, place=place) if there > size.at_least else size


def by_convexity(cover: Sequence[Band], nu1: Exact, nu2: Exact) -> Size:
    """Step 14: bound S itself by the least and greatest V alone. That is tight only if both ν are large."""
    corners = [(band, s) for band in cover for s in (band.start, band.stop) if s.is_finite()]
    lowest = least(band.edge(s, -1) for band, s in corners)
    require(lowest > 0, "the rule is positive")
    at_most = greatest(Student(nu).tail(lowest.lower() ** 2) for nu in (nu1, nu2))
    band, place = min(corners, key=lambda corner: corner[0].edge(corner[1], -1).mid())
    if nu1 == nu2 == math.inf:
        # Then c is γ. The middle of a finite band is taken, since the rule may jump at a knot.
        if band.start.is_finite() and band.stop.is_finite():
            place = (band.start + band.stop) / 2
        else:
            place = place + 1 if band.start.is_finite() else place - 1
        highest = band.edge(place, 1)
    else:
        highest = greatest(band.edge(s, 1) for band, s in corners)
    return Size(at_most, Student(math.inf).tail(highest.upper() ** 2), place)
