"""The tail of a sum of many Student variables in mpmath, by a route that shares nothing with the lookup's.

The check of behrens-fisher.h5 uses it on sums of more than two terms.

On odd ν, the characteristic function of T is e^(−√ν t) times a polynomial (Fisher and Healy 1956). So is that
of a sum of such terms, and its tail is elementary. One more term, on any ν, is added by convolution.
"""

from collections.abc import Sequence

from mpmath import mp

from aspin_generator.mathematics.distributions import Student
from aspin_generator.mathematics.precision import Real, working


def tail(d: float, dfs: Sequence[float], scales: Sequence[float], digits: int) -> Real:
    """Return P(Σ scalesᵢ·Tᵢ > d), where every ν but the last is odd."""
    # The elementary tail is ½ less a number near ½, which cancels many digits.
    with working(digits + 14):
        # The odd terms' sum has the characteristic function exp(−rate · t) times this polynomial in t.
        rate = mp.zero
        polynomial = [mp.one]
        for nu, scale in zip(dfs[:-1], scales[:-1], strict=True):
            m, a = int(nu) // 2, mp.sqrt(nu) * scale
            own = [mp.binomial(m, k) / mp.ff(2 * m, k) * (2 * a) ** k for k in range(m + 1)]
            rate += a
            polynomial = _product(polynomial, own)
        weights = [x * mp.factorial(k - 1) for k, x in enumerate(polynomial) if k]

        def odd_tail(x: Real) -> Real:
            """Return the chance that the odd terms' sum exceeds x, by Gil-Pelaez's (1951) inversion.

            Each power of t gives ∫ tᵏ⁻¹e^(−(a − ix)t) dt = (k − 1)!/(a − ix)ᵏ, where a is the rate.
            """
            step = 1 / mp.mpc(rate, -x)
            total = mp.zero
            for weight in reversed(weights):
                total = (total + weight) * step
            return 0.5 - (mp.atan(x / rate) + mp.im(total)) / mp.pi

        last = Student(dfs[-1])
        peak = mp.mpf(d) / scales[-1]
        # The integrand has a peak where the last term is near zero, and another where it is near d. The
        # range is cut at distances from each that grow eightfold, so that neither can be missed.
        reaches = [
            0,
            *(side * mp.mpf(8) ** k for side in (-1, 1) for k in range(int(mp.log(2 + peak, 8)) + 3)),
        ]
        breaks = sorted({*reaches, *(peak + reach / scales[-1] for reach in reaches), -mp.inf, mp.inf})
        return mp.quad(lambda t: last.density(t) * odd_tail(d - scales[-1] * t), breaks, maxdegree=4)


def _product(first: Sequence[Real], second: Sequence[Real]) -> list[Real]:
    """Multiply two polynomials, whose coefficients start with the constant."""
    product = [mp.zero] * (len(first) + len(second) - 1)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            product[i + j] += a * b
    return product
