"""Sparse polynomials with exact coefficients, in ξ and the power sums S(r, s) = Σ cᵢʳ/νᵢˢ."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

# A product of power sums, as their sorted (r, s).
Sums: TypeAlias = tuple[tuple[int, int], ...]
# (power of ξ, product of power sums) → coefficient.
Polynomial: TypeAlias = dict[tuple[int, Sums], Fraction | int]

ONE: Polynomial = {(0, ()): 1}


def order_of(sums: Sums) -> int:
    """The power of 1/ν in a product of power sums."""
    return sum(s for _, s in sums)


def sum_of_products(pairs: Iterable[tuple[Polynomial, Polynomial]]) -> Polynomial:
    """Σ left × right."""
    total: Polynomial = defaultdict(int)
    for left, right in pairs:
        for (power, sums), coefficient in left.items():
            for (other_power, other_sums), other in right.items():
                total[power + other_power, tuple(sorted(sums + other_sums))] += coefficient * other
    return {key: value for key, value in total.items() if value}


def scaled(polynomial: Polynomial, factor: Fraction | int) -> Polynomial:
    """factor × polynomial."""
    return {key: value * factor for key, value in polynomial.items()}


def by_sums(polynomial: Polynomial) -> dict[Sums, Polynomial]:
    """The polynomial in ξ that multiplies each product of power sums."""
    grouped: dict[Sums, Polynomial] = defaultdict(dict)
    for (power, sums), coefficient in polynomial.items():
        grouped[sums][power, ()] = coefficient
    return dict(sorted(grouped.items(), key=lambda item: (len(item[0]), item[0])))
