"""The terms of Welch's series written out as text or LaTeX, for `aspin-generate series`."""

from collections import Counter
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from aspin_generator.mathematics import welch
from aspin_generator.mathematics.polynomial import Polynomial, Sums, by_sums


class Notation(NamedTuple):
    """The templates that differ between the formats."""

    opening: str
    first_line: str
    next_line: str
    line_break: str
    closing: str
    xi: str
    power: str
    power_sum: str
    fraction: str


NOTATIONS = {
    "text": Notation(
        opening="V = V0 + V1 + V2 + ..., where xi is the normal deviate "
        "and S(r,s) = sum of c_i^r / nu_i^s\n\n",
        first_line="V{} = {}",
        next_line="   {}",
        line_break="\n",
        closing="",
        xi="xi",
        power="{}^{}",
        power_sum="S({},{})",
        fraction="({}) / {}",
    ),
    "latex": Notation(
        opening="% Needs amsmath.\n{\\allowdisplaybreaks\n\\begin{align*}\n"
        "S_{r,s} &= \\sum_i c_i^r/\\nu_i^s \\\\\n",
        first_line="V_{{{}}} &= {}",
        next_line="&\\quad {}",
        line_break=" \\\\\n",
        closing="\n\\end{align*}}",
        xi="\\xi",
        power="{}^{{{}}}",
        power_sum="S_{{{},{}}}",
        fraction="\\frac{{{}}}{{{}}}",
    ),
}


def series(order: int, notation: Notation) -> str:
    """Write out V₀ to V_order, with a line for each product of power sums."""
    lines = [notation.first_line.format(0, notation.xi)]
    for n in range(1, order + 1):
        first, *rest = (_term(sums, in_xi, notation) for sums, in_xi in by_sums(welch.term(n)).items())
        lines += [
            notation.first_line.format(n, first.removeprefix("+ ")),
            *map(notation.next_line.format, rest),
        ]
    return notation.opening + notation.line_break.join(lines) + notation.closing


def _term(sums: Sums, in_xi: Polynomial, notation: Notation) -> str:
    """Write one line: its sign, the power sums, and their polynomial in ξ over a common denominator."""

    def raised(base: str, exponent: int) -> str:
        return base if exponent == 1 else notation.power.format(base, exponent)

    coefficients = {power: Fraction(value) for (power, _), value in sorted(in_xi.items())}
    denominator = lcm(*(value.denominator for value in coefficients.values()))
    sign = 1 if coefficients[max(coefficients)] > 0 else -1
    monomials = []
    for power, value in coefficients.items():
        whole = int(value * denominator * sign)
        factor = "" if abs(whole) == 1 else f"{abs(whole)} "
        monomials.append(f"{'+' if whole > 0 else '-'} {factor}{raised(notation.xi, power)}")
    numerator = " ".join(monomials).removeprefix("+ ")
    polynomial = f"({numerator})" if denominator == 1 else notation.fraction.format(numerator, denominator)
    product = " ".join(
        raised(notation.power_sum.format(*pair), count) for pair, count in Counter(sums).items()
    )
    return f"{'+' if sign > 0 else '-'} {product} {polynomial}"
