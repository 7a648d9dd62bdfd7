"""The exact algebra that `welch` needs: sparse polynomials in ξ and the sums S(r, s) = Σ cᵢʳ/νᵢˢ."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

# A product of power sums is written as their pairs (r, s), sorted.
Sums: TypeAlias = tuple[tuple[int, int], ...]
# A polynomial maps each (power of ξ, product of power sums) to its coefficient.
Polynomial: TypeAlias = dict[tuple[int, Sums], Fraction | int]

ONE: Polynomial = {(0, ()): 1}


def order_of(sums: Sums) -> int:
    """Return the power of 1/ν in a product of power sums."""
    return sum(s for _, s in sums)


def sum_of_products(pairs: Iterable[tuple[Polynomial, Polynomial]]) -> Polynomial:
    """Multiply the two polynomials of each pair, and return the sum of those products."""
    total: Polynomial = defaultdict(int)
    for left, right in pairs:
        for (power, sums), coefficient in left.items():
            for (other_power, other_sums), other in right.items():
                total[power + other_power, tuple(sorted(sums + other_sums))] += coefficient * other
    return {key: value for key, value in total.items() if value}


def scaled(polynomial: Polynomial, factor: Fraction | int) -> Polynomial:
    """Return the polynomial times a number."""
    return {key: value * factor for key, value in polynomial.items()}


def by_sums(polynomial: Polynomial) -> dict[Sums, Polynomial]:
    """Return the polynomial in ξ that multiplies each product of power sums, shortest product first."""
    grouped: dict[Sums, Polynomial] = defaultdict(dict)
    for (power, sums), coefficient in polynomial.items():
        grouped[sums][power, ()] = coefficient
    return dict(sorted(grouped.items(), key=lambda item: (len(item[0]), item[0])))
