"""What a check of a table reports, and the points at which checks are made.

Every check and audit returns a list of `Finding`. A build stores its findings in the table's attributes, and
writes no table that has a failed one. `verify` prints them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array
from aspin.core.store import Table


@dataclass(frozen=True)
class Finding:
    """The worst value of one measure, the input at which it occurs, and the most that is allowed."""

    name: str
    value: float
    where: str
    limit: float
    # The measurements that the value sums up, to be stored as attributes under these names.
    details: Mapping[str, list[float]] = field(default_factory=dict)

    @classmethod
    def worst(cls, name: str, values: Array, inputs: Mapping[str, Array], limit: float) -> Self:
        """Return the finding for the greatest of `values`. A NaN counts as greater than any number.

        `inputs` has a named column for each argument, with an entry for each value.
        """
        k = int(np.argmax(values))
        where = ", ".join(f"{key}={column[k]:.12g}" for key, column in inputs.items())
        return cls(name, float(values[k]), where, limit)

    @property
    def passed(self) -> bool:
        """Whether the value is within the limit, which a NaN is not."""
        return self.value <= self.limit

    def record(self, table: Table) -> None:
        """Write this into the table's attributes."""
        table.attributes |= {
            self.name: self.value,
            f"{self.name}_at": self.where,
            f"{self.name}_limit": self.limit,
            **self.details,
        }

    def __str__(self) -> str:
        return f"{self.name} {self.value:.5g} (limit {self.limit:g}) at {self.where}"


def unit_points(rng: np.random.Generator, count: int) -> Array:
    """Draw points of [0, 1], a fifth of them on its ends, where interpolation is usually at its worst."""
    return np.clip(rng.uniform(-0.125, 1.125, count), 0, 1)


def df_points(rng: np.random.Generator, count: int) -> Array:
    """Draw degrees of freedom from 1 to ∞ inclusive, uniformly in 1/√ν, which is the tables' own scale."""
    return np.asarray(student.df_at(unit_points(rng, count)))


def classical_cells(table: Table, key: str) -> tuple[Array, dict[str, Array]]:
    """Return every cell of a classical grid as one flat array, and each cell's label on each axis."""
    values, axes = table[key], table.dimensions[key]
    group = key.rpartition("/")[0]
    labels = np.meshgrid(*(table[f"{group}/{axis}"] for axis in axes), indexing="ij")
    return values.ravel(), {axis: label.ravel() for axis, label in zip(axes, labels, strict=True)}


def classical_sample(
    table: Table, key: str, rng: np.random.Generator, count: int
) -> tuple[Array, dict[str, Array]]:
    """Return `count` random cells of a classical grid with their labels, for a check too slow for all."""
    values, labels = classical_cells(table, key)
    chosen = rng.choice(values.size, min(count, values.size), replace=False)
    return values[chosen], {axis: label[chosen] for axis, label in labels.items()}
