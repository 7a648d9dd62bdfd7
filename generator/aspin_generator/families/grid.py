"""The nodes of the dense series in behrens-fisher.h5 and calibrated.h5, which share one form.

Both methods are Banerjee's value sqrt(w₁ + w₂) times exp(R), where the weight wᵢ is cᵢtᵢ² and tᵢ is Student's
quantile on νᵢ. The *log ratio* R is stored only for w₁ ≤ w₂, since swapping the samples gives the rest. So
the first sample is called light, and the second heavy. R's four variables are 1/√ν₁, 1/√ν₂, the normal
deviate, and the balance (w₁/w₂)^¼. `aspin.core.means.tabulated` reads the series.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from aspin.core.numerics import tensor
from aspin.core.numerics.arrays import Array, Values
from aspin.core.store import Table
from aspin_generator.mathematics import chebyshev

TWO_SAMPLE_CONVENTIONS = (
    "c is the first sample's share of the estimated variance, sin(theta)^2; "
    "c = 1 gives Student's t on nu1. Degrees of freedom may be inf."
)


@dataclass(frozen=True)
class SeriesGrid:
    """The number of nodes in each variable of a series, and the range of deviates that it covers."""

    light_df: int
    heavy_df: int
    deviate: int
    balance: int
    last_deviate: float
    # Each step of compressing the series may move R by this much.
    tolerance: float
    first_deviate: float = 0

    @property
    def nodes(self) -> list[Array]:
        """The nodes of the four variables, each scaled to [0, 1].

        The deviate's nodes leave out the ends, because at a deviate of zero the tabulated ratio is 0/0.
        """
        dfs = map(tensor.closed_nodes, (self.light_df, self.heavy_df))
        return [*dfs, tensor.open_nodes(self.deviate), tensor.closed_nodes(self.balance)]

    @property
    def deviates(self) -> Array:
        """The normal deviates at the nodes of the third variable."""
        return self.first_deviate + (self.last_deviate - self.first_deviate) * self.nodes[2]

    @property
    def tails(self) -> Array:
        """The one-tail probabilities at the deviate nodes."""
        return np.asarray(special.ndtr(-self.deviates))

    def store(self, table: Table, group: str, log_ratio: Array) -> None:
        """Store the values at the nodes, as a series."""
        chebyshev.store(table, group, log_ratio, self.nodes, self.tolerance)


def shares_at(weight_ratio: Array, t1: Values, t2: Values) -> tuple[Array, Array]:
    """Return the shares c₁ and c₂ at which c₁t₁²/c₂t₂² equals `weight_ratio`."""
    odds = weight_ratio * (t2 / t1) ** 2
    return odds / (1 + odds), 1 / (1 + odds)
