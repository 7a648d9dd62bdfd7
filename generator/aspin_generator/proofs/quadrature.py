"""Step 4: the trapezoid rule, Gauss's rule and Chebyshev interpolation, each with a bound on its error.

Each takes a function that is analytic and bounded in a strip about the real axis. The step or the degree is
an argument, and the bound holds whatever it is; the functions that choose one are apart, and prove nothing.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from aspin_generator.proofs.balls import greatest, require, within
from aspin_generator.proofs.laws import Ratio, Span, Strip

# The range of a polynomial is found from its values at this many angles, and one more.
_ANGLES = 128


class Sum(NamedTuple):
    """An integral is within `error` of Σ weight · f(point), over the `nodes` (point, weight)."""

    nodes: list[tuple[arb, arb]]
    error: arb


def trapezoid(law: Ratio, strip: Strip, span: Span, step: arb) -> Sum:
    """Return a sum for ∫ w·f, for any f with |f| ≤ 1 in the strip."""
    first, last = math.floor(float(span.low / step)) - 1, math.ceil(float(span.high / step)) + 1
    require(first * step <= span.low and last * step >= span.high, "the nodes cover the span")
    nodes = [(k * step, step * law.density(k * step)) for k in range(first, last + 1)]
    return Sum(nodes, 2 * strip.kappa / (2 * arb.pi() * strip.height / step).expm1() + span.outside)


def trapezoid_step(strip: Strip, tolerance: arb) -> arb:
    """Return a step at which the trapezoid rule errs by about `tolerance`."""
    return (2 * arb.pi() * strip.height / (2 * strip.kappa / tolerance).log()).mid()


def gauss(start: arb, stop: arb, height: arb, most: arb, points: int) -> Sum:
    """Return a sum for the integral from `start` to `stop` of any f with |f| ≤ `most` in the strip."""
    require(points >= 2 and start < stop, "Gauss's rule has two points and an interval")
    middle, radius = (start + stop) / 2, (stop - start) / 2
    rho = _ellipse(radius, height)
    nodes = [(middle + radius * x, radius * weight) for x, weight in _legendre(points, ctx.prec)]
    return Sum(nodes, 64 * radius * most * rho ** (2 - 2 * points) / (15 * (rho * rho - 1)))


def gauss_panels(start: arb, stop: arb, height: arb, most: arb, tolerance: arb) -> list[tuple[arb, arb, Sum]]:
    """Return panels that tile an interval, with sums that err by about `tolerance` in a unit of length."""
    panels = []
    for left, right in tiles(start, stop, 2 * height):
        require(left < right, "a panel's ends are apart")
        rho = _ellipse((right - left) / 2, height)
        points = math.ceil(float((3 * most / tolerance).log() / (2 * rho.log())))
        panels.append((left, right, gauss(left, right, height, most, max(points, 2))))
    return panels


class Peak(NamedTuple):
    """A function is at most `bound` on an interval, and is about greatest at `place`."""

    bound: arb
    place: arb


def peak(function: Callable[[arb], arb], start: arb, stop: arb, strip: Strip, degree: int) -> Peak:
    """Bound from above, between `start` and `stop`, a function whose size is at most κ in the strip."""
    middle, radius = (start + stop) / 2, (stop - start) / 2
    values = [function(middle + radius * (arb(j) / degree).cos_pi()) for j in range(degree + 1)]
    require(all(value.is_finite() for value in values), "a function's values are finite")
    rho = _ellipse(radius, strip.height)
    lebesgue = 1 + 2 * arb(degree + 1).log() / arb.pi()
    error = 4 * strip.kappa * rho**-degree / (rho - 1) + lebesgue * greatest(value.rad() for value in values)

    # The polynomial through the midpoints is Σ aₖ cos kφ, where the place is middle + radius · cos φ.
    to_coefficients, to_samples = _cosines(degree, ctx.prec)
    coefficients = to_coefficients * arb_mat([[value.mid()] for value in values])
    samples = (to_samples * coefficients).entries()
    curvature = sum(k * k * abs(a) for k, a in enumerate(coefficients.entries()))
    between = (arb.pi() / _ANGLES) ** 2 * curvature / 8
    highest = max(range(_ANGLES + 1), key=lambda j: samples[j].mid())
    place = middle + radius * (arb(highest) / _ANGLES).cos_pi()
    return Peak((greatest(samples) + between + error).upper(), place.mid())


def peak_degree(start: arb, stop: arb, strip: Strip, tolerance: arb) -> int:
    """Return a degree at which interpolation errs by about `tolerance`."""
    rho = _ellipse((stop - start) / 2, strip.height)
    return math.ceil(float((4 * strip.kappa / ((rho - 1) * tolerance)).log() / rho.log()))


def tiles(start: arb, stop: arb, width: arb) -> list[tuple[arb, arb]]:
    """Return equal intervals, each about `width` or less, that together run from `start` to `stop`."""
    count = max(math.ceil(float((stop - start) / width)), 1)
    knots = [start + (stop - start) * k / count for k in range(count + 1)]
    return [(knots[k], knots[k + 1]) for k in range(count)]


def total(rule: Sum, function: Callable[[arb], arb]) -> arb:
    """Return a ball that holds the integral."""
    return sum(weight * function(point) for point, weight in rule.nodes) + within(rule.error)


def _ellipse(radius: arb, height: arb) -> arb:
    """Return ρ of the greatest ellipse in the strip whose foci are the ends of an interval."""
    return (height + (height * height + radius * radius).sqrt()) / radius


@cache
def _legendre(points: int, _precision: int) -> list[tuple[arb, arb]]:
    return [arb.legendre_p_root(points, k, weight=True) for k in range(points)]


@cache
def _cosines(n: int, _precision: int) -> tuple[arb_mat, arb_mat]:
    """Return the matrices from values at the angles jπ/n to the coefficients, and thence to the samples."""
    half = [arb(0.5), *[arb(1)] * (n - 1), arb(0.5)]
    each = range(n + 1)
    return (
        arb_mat([[2 * half[j] * half[k] * (arb(j * k) / n).cos_pi() / n for j in each] for k in each]),
        arb_mat([[(arb(j * k) / _ANGLES).cos_pi() for k in each] for j in range(_ANGLES + 1)]),
    )
