"""What the two families that `aspin.core.means.tabulated` reads have in common."""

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
class Grid:
    """The node counts of a series, its range of deviates, and how far compression may move it."""

    light_df: int
    heavy_df: int
    deviate: int
    balance: int
    last_deviate: float
    tolerance: float
    first_deviate: float = 0

    @property
    def nodes(self) -> list[Array]:
        """The four axes, each on [0, 1]. At a deviate of zero the tabulated ratio is 0/0."""
        dfs = map(tensor.closed_nodes, (self.light_df, self.heavy_df))
        return [*dfs, tensor.open_nodes(self.deviate), tensor.closed_nodes(self.balance)]

    @property
    def deviates(self) -> Array:
        return self.first_deviate + (self.last_deviate - self.first_deviate) * self.nodes[2]

    @property
    def tails(self) -> Array:
        """The one-tail probabilities at the deviate nodes."""
        return np.asarray(special.ndtr(-self.deviates))

    def store(self, table: Table, group: str, log_ratio: Array) -> None:
        """Store the values at the nodes, as a series."""
        chebyshev.store(table, group, log_ratio, self.nodes, self.tolerance)


def shares_at(weight_ratio: Array, t1: Values, t2: Values) -> tuple[Array, Array]:
    """The shares c₁, c₂ at which c₁t₁²/c₂t₂² has the given value."""
    odds = weight_ratio * (t2 / t1) ** 2
    return odds / (1 + odds), 1 / (1 + odds)
