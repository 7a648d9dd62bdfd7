"""Welch's (1947) series V = ξ + V₁ + V₂ + …, derived in exact rationals for any number of samples.

ξ is the normal deviate, and Vₙ is of order ν⁻ⁿ. Welch's equation 21 gives V₁ and V₂, and Aspin (1948) went on
to V₄. This derivation reaches any order, and `families.welch_aspin` stores its coefficients.

| Welch writes | for | here |
|:--|:--|:--|
| fᵢ | the degrees of freedom of sample i | νᵢ |
| λᵢσᵢ², with λᵢ = 1/nᵢ for a mean | its part of the true variance | γᵢ |
| λᵢsᵢ² | the estimate of that | wᵢ |
| Σλᵢʳsᵢ²ʳ/fᵢˢ over (Σλᵢsᵢ²)ʳ | a *power sum* of the shares cᵢ = wᵢ/W | S(r, s) = Σ cᵢʳ/νᵢˢ |
| h | the critical difference | V √W |

Let wᵢ = γᵢUᵢ be the variance estimates, with Σγᵢ = 1 and Uᵢ = χ²/νᵢ, and let W = Σwᵢ. That the test has the
right size is Welch's equation 5, E[Φ(V √W)] = Φ(ξ). Expanding Φ about ξ√W gives

    Σⱼ E[ Φ⁽ʲ⁾(ξ√W) W^(j/2) (V − ξ)ʲ / j! ] = Φ(ξ).

Each term of (V − ξ)ʲ is a product of sums Σ wᵢʳ/νᵢˢ over a power of W. Expanding in W − 1 leaves
joint moments of W − 1 and those sums, which follow from their cumulants because the samples are
independent. At order n, Vₙ is the one unknown. The equation holds at every γ, so it fixes Vₙ as a function of
the shares: the moments are in sums S at γ, and the result is used at c.

At order 1, only j = 0 and j = 1 count, and φ is the normal density.

- j = 0. W − 1 has the mean 0 and the variance 2Σγᵢ²/νᵢ, which to this order is 2S(2, 1). The coefficient of
  (W − 1)² in Φ(ξ√W) is −φ(ξ)(ξ + ξ³)/8. So this term is Φ(ξ) − φ(ξ) S(2, 1)(ξ + ξ³)/4.
- j = 1. V₁ is of order 1 already, so W may be taken as 1, and this term is φ(ξ)V₁.

The two must add up to Φ(ξ), so V₁ = S(2, 1)(ξ + ξ³)/4. That is the first correction in equation 21.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import compress, product
from math import comb, factorial, prod

from mpmath import mp

from aspin_generator.mathematics.polynomial import ONE, Polynomial, Sums, by_sums, scaled, sum_of_products
from aspin_generator.mathematics.precision import Real, working

# This stands for W − 1 among the factors of a moment. It is the sum with r = 1 and s = 0, less its mean.
_EXCESS = (1, 0)


@cache
def term(n: int) -> Polynomial:
    """Return Vₙ, which is minus all the other terms of order n in the expansion.

    In each, the order n is the sum of `power_order`, which is that of a part of (V − ξ)ʲ, and `moment_order`.
    """
    if n == 0:
        return {(1, ()): 1}
    pairs = []
    for j, power_order in product(range(n + 1), repeat=2):
        if (j, power_order) == (1, n):
            # This term is Vₙ itself.
            continue
        moment_order = n - power_order
        for sums, coefficient in by_sums(_power(j, power_order)).items():
            # A moment with m factors W − 1 is of order m/2 at least.
            for m in range(2 * moment_order + 1):
                weight = sum_of_products([(coefficient, _taylor(j, sum(r for r, _ in sums), m))])
                pairs.append((weight, _moment((_EXCESS,) * m + sums, moment_order)))
    return scaled(sum_of_products(pairs), -1)


@cache
def _power(j: int, n: int) -> Polynomial:
    """Return the part of (V − ξ)ʲ/j! that is of order n."""
    if j == 0:
        return ONE if n == 0 else {}
    parts = ((term(k), _power(j - 1, n - k)) for k in range(1, n - j + 2))
    return scaled(sum_of_products(parts), Fraction(1, j))


@cache
def _taylor(j: int, degree: int, m: int) -> Polynomial:
    """Return the coefficient of (W − 1)ᵐ in Φ⁽ʲ⁾(ξ√W) W^(j/2 − degree) / φ(ξ), leaving out Φ(ξ) itself.

    `degree` is Σr, over the sums in the term that this multiplies.
    """
    if j == 0:
        # The derivative of Φ(ξ√W) is ξ/(2W) times the case j = 1.
        return sum_of_products([({(1, ()): Fraction(1, 2 * m)}, _taylor(1, 1, m - 1))]) if m else {}
    # Φ⁽ʲ⁾(x) = (−1)ʲ⁻¹ Heⱼ₋₁(x) φ(x), and φ(ξ√W) = φ(ξ) exp(−ξ²(W − 1)/2).
    result: Polynomial = defaultdict(int)
    for pairings in range((j + 1) // 2):
        power = j - 1 - 2 * pairings
        hermite = (-1) ** (j - 1 + pairings) * comb(j - 1, power) * prod(range(1, 2 * pairings, 2))
        exponent = Fraction(power + j, 2) - degree
        for k in range(m + 1):
            binomial = prod((exponent - i) / (i + 1) for i in range(m - k))
            result[power + 2 * k, ()] += hermite * binomial * Fraction(-1, 2) ** k / factorial(k)
    return dict(result)


@cache
def _moment(factors: Sums, moment_order: int) -> Polynomial:
    """Return the part of E[Π factors] in which the averaging adds this order to the factors' own 1/νˢ.

    A moment is a sum over the blocks that hold its first factor: the block's cumulant times the rest's
    moment.
    """
    if not factors:
        return ONE if moment_order == 0 else {}
    pairs: list[tuple[Polynomial, Polynomial]] = []
    for ways, block, rest in _blocks(factors):
        if block == (_EXCESS,):
            # The mean of W − 1 is zero.
            continue
        degree, order = sum(r for r, _ in block), sum(s for _, s in block)
        # A cumulant of k variables is of order k − 1 at least.
        for k in range(len(block) - 1, moment_order + 1):
            cumulant = _cumulant(tuple((r, 0) for r, _ in block), k)
            pairs.append(({(0, ((degree, order + k),)): ways * cumulant}, _moment(rest, moment_order - k)))
    return sum_of_products(pairs)


@cache
def _cumulant(powers: Sums, k: int) -> int:
    """Return the coefficient of ν⁻ᵏ in the joint cumulant of the Uʳ."""
    return _raw_moment(sum(r for r, _ in powers), k) - sum(
        ways * _cumulant(block, i) * _raw_moment(sum(r for r, _ in rest), k - i)
        for ways, block, rest in _blocks(powers)
        if rest
        for i in range(len(block) - 1, k + 1)
    )


@cache
def _raw_moment(r: int, k: int) -> int:
    """Return the coefficient of ν⁻ᵏ in E[Uʳ] = (1 + 2/ν)(1 + 4/ν)…(1 + 2(r − 1)/ν)."""
    if k == 0 or r == 0:
        return int(k == 0)
    return _raw_moment(r - 1, k) + 2 * (r - 1) * _raw_moment(r - 1, k - 1)


def _blocks(factors: Sums) -> Iterator[tuple[int, Sums, Sums]]:
    """Yield each way to put some factors with the first: how often it arises, that block, and the rest."""
    others = Counter(factors[1:])
    for chosen in product(*(range(count + 1) for count in others.values())):
        taken = Counter(dict(zip(others, chosen, strict=True)))
        ways = prod(map(comb, others.values(), chosen))
        yield ways, (factors[0], *taken.elements()), tuple((others - taken).elements())


@cache
def two_sample_term(n: int) -> dict[tuple[int, int, int, int], Fraction]:
    """Return Vₙ for two samples. The key (a, i, j, k) has the coefficient of ξᵃ ν₁⁻ⁱ ν₂⁻ʲ cᵏ(1 − c)²ⁿ⁻ᵏ."""
    result: dict[tuple[int, int, int, int], Fraction] = defaultdict(Fraction)
    for sums, in_xi in by_sums(term(n)).items():
        # Multiplying by (c + (1 − c))ˢᵖᵃʳᵉ brings every term to the same degree.
        spare = 2 * n - sum(r for r, _ in sums)
        counts: Counter[tuple[int, int]] = Counter()
        # Multiplying out the sums takes either the first sample's term or the second's from each.
        for takes_first in product((False, True), repeat=len(sums)):
            of_first = list(compress(sums, takes_first))
            degree, i = sum(r for r, _ in of_first), sum(s for _, s in of_first)
            counts.update({(i, degree + k): comb(spare, k) for k in range(spare + 1)})
        for ((i, k), count), ((power, _), coefficient) in product(counts.items(), in_xi.items()):
            result[power, i, n - i, k] += count * coefficient
    return {key: value for key, value in result.items() if value}


def series(xi: Real, nu: tuple[Real, ...], c: tuple[Real, ...], order: int) -> Real:
    """Return the series through V_order, at the current precision."""
    return mp.fsum(_values_of_terms(xi, nu, c, order))


def quantile(p: Real, nu1: Real, nu2: Real, c: Real, order: int, digits: int) -> Real:
    """Return the two-sample series at the one-tail probability p, to `digits` significant digits."""
    with working(digits + 3 * order):
        return mp.fsum(quantile_terms(p, nu1, nu2, c, order, digits))


def quantile_terms(p: Real, nu1: Real, nu2: Real, c: Real, order: int, digits: int) -> list[Real]:
    """Return the terms of which `quantile` is the sum, from ξ to V_order."""
    # Their parts cancel by up to two digits an order, and 1 − 2p costs those of p.
    with working(digits + 3 * order + int(-mp.log10(p))):
        xi = mp.sqrt(2) * mp.erfinv(1 - 2 * mp.mpf(p))
        return _values_of_terms(xi, (nu1, nu2), (c, 1 - mp.mpf(c)), order)


def _values_of_terms(xi: Real, nu: tuple[Real, ...], c: tuple[Real, ...], order: int) -> list[Real]:
    @cache
    def power_sum(r: int, s: int) -> Real:
        return mp.fsum(mp.mpf(share) ** r / mp.mpf(df) ** s for df, share in zip(nu, c, strict=True))

    def part(power: int, sums: Sums, coefficient: Fraction | int) -> Real:
        in_xi = mp.mpf(coefficient.numerator) / coefficient.denominator * xi**power
        return in_xi * mp.fprod(power_sum(*x) for x in sums)

    return [mp.fsum(part(*key, value) for key, value in term(n).items()) for n in range(order + 1)]
