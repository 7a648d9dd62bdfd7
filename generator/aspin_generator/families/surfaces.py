"""What the two families that `aspin.core.means.surface` reads have in common."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from aspin.core.means.surface import df_at
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array
from aspin.core.store import Table
from aspin_generator.mathematics import chebyshev

TWO_SAMPLE_CONVENTIONS = (
    "c is the first sample's share of the estimated variance, sin(theta)^2; "
    "c = 1 gives Student's t on nu1. Degrees of freedom may be inf."
)


@dataclass(frozen=True)
class Grid:
    """The node counts of a surface, its last deviate, and how far compression may move it."""

    light_df: int
    heavy_df: int
    deviate: int
    balance: int
    last_deviate: float
    tolerance: float

    @property
    def nodes(self) -> list[Array]:
        """The four axes, each on [0, 1]. At a deviate of zero the tabulated ratio is 0/0."""
        closed = chebyshev.closed_nodes
        return [
            closed(self.light_df),
            closed(self.heavy_df),
            chebyshev.open_nodes(self.deviate),
            closed(self.balance),
        ]

    @property
    def tails(self) -> Array:
        """The one-tail probabilities at the deviate nodes."""
        return np.asarray(special.ndtr(-self.last_deviate * self.nodes[2]))

    def store(self, table: Table, log_ratio: Array) -> None:
        """Store the surface, and the Student quantiles that inverting it needs."""
        table.attributes["last_deviate"] = self.last_deviate
        chebyshev.store(table, "dense/log_ratio", log_ratio, self.nodes, self.tolerance)
        # log(t/z) is even in z, so it needs fewer nodes as a function of z².
        u, height = chebyshev.closed_nodes(64), chebyshev.open_nodes(26)
        nu, z = (a.ravel() for a in np.meshgrid(df_at(u), self.last_deviate * np.sqrt(height), indexing="ij"))
        p = special.ndtr(-z)
        log_student = np.log(student.quantile(nu, p) / student.deviate(p)).reshape(u.size, -1)
        chebyshev.store(table, "dense/log_student", log_student, [u, height], 1e-13)


def shares_at(weight_ratio: Array, t1: Array, t2: Array) -> tuple[Array, Array]:
    """The shares c₁, c₂ at which c₁t₁²/c₂t₂² has the given value."""
    odds = weight_ratio * (t2 / t1) ** 2
    return odds / (1 + odds), 1 / (1 + odds)
