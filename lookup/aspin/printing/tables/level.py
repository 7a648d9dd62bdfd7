"""Whether a test still holds its level when its critical values are read from a page.

Such a rule has corners and steps, which the smooth quadrature of `core.means.size` cannot follow. So the
integral is cut here at each printed column. Let F = (s₁²/σ₁²)/(s₂²/σ₂²), and let γ be the first sample's true
share of the variance. Then logit c = logit γ + log F, and given F the test rejects in one tail when Student's
t on ν₁ + ν₂ exceeds

    V(c) √((γF + 1 − γ)(ν₁ + ν₂)/(ν₁F + ν₂)).
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from aspin.core.numerics.arrays import Array
from aspin.core.store.proof import SIZE_LIMIT

# The values of logit γ that are tried, and the edges of the pieces in logit c. Both are wide enough for any
# degrees of freedom, down to the least tail. Below that tail, no rule is said to hold its level.
_TRUE_LOGITS = np.arange(-16, 16.1, 0.5)[:, None]
_EDGES = np.arange(-52.0, 53)
_LEAST_TAIL = 1e-4
_NODES_IN_A_PIECE = 4
# This many degrees of freedom stand for any more.
_MOST_DF = 1e6


def holds(tail: float, shares: Array, nu2: float, nu1: float, rule: Callable[[Array], Array]) -> bool:
    """Return whether a rule, whose corners are at `shares`, rejects in one tail at most 1.01 `tail`."""
    return tail >= _LEAST_TAIL and greatest_size(shares, nu2, nu1, rule) <= SIZE_LIMIT * tail


def greatest_size(shares: Array, nu2: float, nu1: float, rule: Callable[[Array], Array]) -> float:
    """Return the greatest chance of a false rejection in one tail, or NaN unless the rule covers every c."""
    nu1, nu2 = min(nu1, _MOST_DF), min(nu2, _MOST_DF)
    edges = np.union1d(_EDGES, special.logit(shares).clip(_EDGES[0], _EDGES[-1]))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_IN_A_PIECE)
    widths = np.diff(edges)[:, None]
    logits = (edges[:-1, None] + widths * (1 + nodes) / 2).ravel()

    log_f, share = logits - _TRUE_LOGITS, special.expit(_TRUE_LOGITS)
    pooled = (nu1 * np.exp(log_f) + nu2) / (nu1 + nu2)
    density = (widths * weights).ravel() * np.exp((nu1 * log_f - (nu1 + nu2) * np.log(pooled)) / 2)
    # Rounded to 1, a share would fall on the last column, and not in the step before it.
    values = rule(np.minimum(special.expit(logits), 1 - 1e-12))
    threshold = values * np.sqrt((share * np.exp(log_f) + 1 - share) / pooled)
    with np.errstate(invalid="ignore"):
        sizes = (density * special.stdtr(nu1 + nu2, -threshold)).sum(axis=1) / density.sum(axis=1)
    return float(sizes.max())
