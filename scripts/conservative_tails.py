"""Print how often the `conservative` limits of a total miss, for docs/variance-methods.md."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from aspin import total_interval
from aspin.core.numerics.arrays import Array


def tail_by_quadrature(
    variances: ArrayLike, r: ArrayLike, confidence: float, method: str | None = None
) -> Array:
    """Each true tail over the nominal one, for two terms. Given M₁/M₂, a limit is proportional to χ²."""
    variances, r = np.asarray(variances), np.asarray(r)
    x, step = np.linspace(-120, 120, 4801, retstep=True)
    shares = np.column_stack([special.expit(x), special.expit(-x)])
    weights = step * np.exp(np.log(shares) @ np.divide(r, 2) - special.betaln(*np.divide(r, 2)))
    low, high = total_interval(shares * variances / r, r, 1, confidence, method=method)
    tails = stats.chi2.sf(variances.sum() / low, r.sum()), stats.chi2.cdf(variances.sum() / high, r.sum())
    return np.asarray(np.array(tails) @ weights / ((1 - confidence) / 2))


def upper_tail_by_sampling(
    variances: ArrayLike, dfs: ArrayLike, confidence: float, draws: int = 2**12
) -> float:
    """The upper limit's true tail over the nominal one, for any number of terms.

    A miss may be far too rare to meet by chance. So each mean square is drawn with its expectation scaled
    down, to where the misses are, and every draw is weighted by its likelihood ratio.
    """
    r, shares, tail = (
        np.asarray(dfs, dtype=float),
        np.divide(variances, np.sum(variances)),
        (1 - confidence) / 2,
    )
    reach = r / stats.chi2.ppf(tail, r) - 1

    def log_limit(log_scales: ArrayLike) -> float:
        squares = shares * np.exp(log_scales)
        return float(np.log(squares.sum() + np.linalg.norm(squares * reach)))

    # The likeliest mean squares whose limit just misses.
    likeliest = optimize.minimize(
        lambda x: r @ (np.expm1(x) - x) / r.sum(),
        np.full(r.size, -log_limit(0)),
        bounds=[(-200, 0)] * r.size,
        constraints={"type": "eq", "fun": log_limit},
        options={"maxiter": 1000, "ftol": 1e-11},
    )
    if not likeliest.success:
        raise ArithmeticError(likeliest.message)
    unit = stats.chi2.ppf(stats.qmc.Sobol(r.size, rng=0).random(draws), r) / r
    drawn = unit * np.exp(likeliest.x)
    missed = total_interval(drawn * shares, r, 1, confidence).high < 1
    return float(np.sum(np.exp((likeliest.x + unit - drawn)[missed] @ r / 2)) / draws / tail)


def print_figures() -> None:
    print("two terms, by quadrature: the greatest true tail over the nominal one, lower and upper")
    designs = [(1, 1), (1, 5), (1, 100), (2, 20), (4, 20), (19, 20), (100, 100)]
    shares = special.expit(np.arange(-12, 12.1, 1))
    for confidence in (0.01, 0.49, 0.9991, 0.9999, 1 - 1e-6, 1 - 1e-12):
        found = [tail_by_quadrature([s, 1 - s], r, confidence) for r in designs for s in shares]
        print(f"  {confidence:<16}", *(f"{x:.4f}" for x in np.max(found, axis=0)), flush=True)

    rng, cases = np.random.default_rng(0), []
    for _ in range(300):
        count = rng.choice([3, 5, 11, 20, 50])
        r = rng.choice(rng.choice([1, 2, 5, 20, 200, 1e4], rng.integers(1, 4)), count)
        confidence = rng.choice([0.9991, 1 - 1e-6, 1 - 1e-12, *([0.01, 0.5, 0.95] if count > 10 else [])])
        # Terms that are equally far from their own limits matter equally. Some are then moved ahead.
        distances = r / stats.chi2.ppf((1 - confidence) / 2, r) - 1
        variances = np.exp(rng.normal(0, rng.choice([0, 1, 3]), count)) / distances
        cases.append((variances, r, confidence))
    print("3 to 50 terms, by sampling: the greatest upper tails, measured again on more points")
    for case in sorted(cases, key=lambda case: upper_tail_by_sampling(*case))[-3:]:
        print(f"  {upper_tail_by_sampling(*case, draws=2**16):.4f}")


if __name__ == "__main__":
    print_figures()
