"""Step 10: the rules whose size is proved. One is stored in calibrated.h5, and the others are printed rows.

The stored rule is read from its arrays as docs/file-format.md describes them, and not by the lookup's code.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise

from flint import arb, arb_mat, arb_poly, fmpz_poly

from aspin.core.store import Table
from aspin_generator.proofs import entries
from aspin_generator.proofs.balls import Exact, ball, require, within
from aspin_generator.proofs.bands import Rule, share_at

# A Chebyshev series of degree 39 loses 100 bits when it is written in powers, so rules are made with these.
BITS = 256
# The theorem covers any critical value whose logarithm is this near to the stored formula's.
ALLOWANCE = Fraction(1, 10**6)


class Series:
    """One group of dense data, in balls."""

    def __init__(self, table: Table, group: str) -> None:
        self.factors = [arb_mat(table[f"dense/{group}/factor{k}"].tolist()) for k in range(4)]
        self.left, self.right = (
            arb_mat(table[f"dense/{group}/{side}"].tolist()) for side in ("left", "right")
        )

    def in_balance(self, light_df: Exact, heavy_df: Exact, deviate: arb) -> arb_poly:
        """Return the series as a polynomial in the balance, at a `deviate` that is scaled to [0, 1]."""
        variables = [arb(0) if nu == math.inf else ball(nu).rsqrt() for nu in (light_df, heavy_df)]
        light, heavy, level = (
            factor * arb_mat([[(2 * x - 1).chebyshev_t(k)] for k in range(factor.ncols())])
            for factor, x in zip(self.factors, [*variables, deviate], strict=False)
        )
        core = arb_mat([(light * heavy.transpose()).entries()]) * self.left * self.right
        last = self.factors[3]
        coefficients = level.transpose() * arb_mat(level.nrows(), last.nrows(), core.entries()) * last
        terms = (arb_poly(fmpz_poly.chebyshev_t(k)) * a for k, a in enumerate(coefficients.entries()))
        return sum(terms, arb_poly())(arb_poly([-1, 2]))


class StoredRule:
    """V = sqrt(c·t₁² + (1 − c)·t₂²) · exp(R), where R blends the near and far series, each capped at zero."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._series: dict[str, Series] = {}

    def at(self, nu1: Exact, nu2: Exact, alpha: Exact) -> Rule:
        """Return the rule at one design and one two-sided level. Its knot is where w₁ = w₂."""
        first, second = (entries.student(alpha, nu, 80) ** 2 for nu in (nu1, nu2))
        parts = self._parts(arb(2).sqrt() * ball(alpha).erfcinv())
        halves = []
        for side, dfs in ((1, (nu1, nu2)), (-1, (nu2, nu1))):
            blend = [(weight, series.in_balance(*dfs, deviate)) for weight, series, deviate in parts]
            halves.append(partial(_stored_half, first, second, side, blend))
        return Rule([(second / first).log()], halves)

    def _parts(self, z: arb) -> list[tuple[arb, Series, arb]]:
        """Return the weight and the scaled deviate of each series that counts at z."""
        groups = [("log_ratio", "taper_deviate", "last_deviate")]
        if self.table.version != 1:
            groups.append(("far_log_ratio", "far_taper_deviate", "far_last_deviate"))
        parts, first, reach, remaining = [], arb(0), arb(0), arb(1)
        for group, *attributes in groups:
            taper, last = (arb(self.table.attribute(key)) for key in attributes)
            # The lookup's blend is this one only if these are in order.
            require(first < taper < last and reach < last, "each series fades before the next one does")
            s = ((last - z) / (last - taper)).max(0).min(1)
            fade = s * s * (3 - 2 * s)
            if not (remaining * fade).is_zero():
                if group not in self._series:
                    self._series[group] = Series(self.table, group)
                parts.append((remaining * fade, self._series[group], (z - first) / (last - first)))
            first, reach, remaining = taper, last, remaining * (1 - fade)
        return parts


def _stored_half(
    first: arb, second: arb, side: int, blend: Sequence[tuple[arb, arb_poly]], start: arb, stop: arb
) -> tuple[arb, arb]:
    """The curve of one half: w₁ ≤ w₂ if `side` is 1, and w₁ ≥ w₂ if it is −1. `first` is t₁²."""
    log_square, its_slope = _line(second, first - second, start, stop)
    value, slope = log_square / 2 + within(ball(ALLOWANCE)), its_slope / 2
    balance = (side * start / 4).exp().union((side * stop / 4).exp()) * (first / second) ** (arb(side) / 4)
    for weight, polynomial in blend:
        # About the middle of the ball, Horner's rule widens the range by very little.
        shifted, offset = polynomial(arb_poly([balance.mid(), 1])), within(balance.rad())
        r, r_slope = shifted(offset), shifted.derivative()(offset) * side * balance / 4
        if not r > 0:
            value += weight * r.min(0)
            slope += weight * (r_slope if r < 0 else r_slope.union(0))
    return value, slope


def printed_row(shares: Sequence[Exact], values: Sequence[Exact], by_steps: bool) -> Rule:
    """Return a row as it is read: linearly in c, or `by_steps`, as the greater of the two neighbours."""
    require(shares[0] == 0 and shares[-1] == 1 and min(values) > 0, "a row is positive, from c = 0 to 1")
    curves = []
    for (c0, v0), (c1, v1) in pairwise(zip(shares, values, strict=True)):
        gradient = 0 if by_steps else (v1 - v0) / (c1 - c0)
        at_zero = max(v0, v1) if by_steps else v0 - gradient * c0
        curves.append(partial(_line, ball(at_zero), ball(gradient)))
    knots = [ball(c / (1 - c)).log() for c in shares[1:-1]]
    return Rule(knots, curves, [ball(values[0]), ball(values[-1])])


def _line(at_zero: arb, gradient: arb, start: arb, stop: arb) -> tuple[arb, arb]:
    """The curve of a value that is linear in c.

    The slope m of its logarithm has the derivative m(1 − 2c − m). So the mean value theorem turns a rough
    ball for m into a much narrower one.
    """

    def slope(c: arb) -> arb:
        return gradient * c * (1 - c) / (at_zero + gradient * c)

    c = share_at(start).union(share_at(stop))
    change = slope(c) * (1 - 2 * c - slope(c)) * within((stop - start) / 2)
    return (at_zero + gradient * c).log(), slope(share_at((start + stop) / 2)) + change
