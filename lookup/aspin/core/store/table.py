"""A table in memory: what `files` reads and writes, the generator fills, and a method takes its data from."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.core.numerics.tensor import Axis, Tensor, chebyshev
from aspin.core.store.locations import unusable

# The format that is written. Every earlier one is still read; docs/file-format.md lists the differences.
FORMAT_VERSION = 3


@dataclass
class Table:
    """The whole content of one file: its attributes, and its arrays by their HDF5 paths.

    Asking for an array or an attribute that is absent raises `TableError`, since the file must be damaged.
    """

    name: str
    attributes: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, Array] = field(default_factory=dict, repr=False)
    # For an array on labelled axes, the names of the arrays beside it that hold the labels.
    dimensions: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # The folder that the table was read from, which error messages name.
    folder: Path = Path()
    # Each series that has been expanded from its compressed form, by its group.
    _series: dict[str, Tensor] = field(default_factory=dict, repr=False, compare=False)

    def __getitem__(self, key: str) -> Array:
        if key not in self.arrays:
            raise unusable(self.name, self.folder, f"is damaged: it lacks the dataset {key}")
        return self.arrays[key]

    @property
    def version(self) -> int:
        """The format that the table was written in. A table that is being built has the present one."""
        return int(self.attributes.get("format_version", FORMAT_VERSION))

    @property
    def is_quick(self) -> bool:
        """Whether the table came from a quick build, and so is coarser, and held to looser limits."""
        return self.attributes.get("quality") == "quick"

    def attribute(self, key: str) -> Any:
        """Return the value of an attribute that every sound file has."""
        if key not in self.attributes:
            raise unusable(self.name, self.folder, f"is damaged: it lacks the attribute {key}")
        return self.attributes[key]

    def series(self, group: str, variables: int) -> Tensor:
        """Return the Chebyshev series, in so many variables, that a group holds in compressed form.

        For each variable, the rows of `factor0`, `factor1`, … are the Chebyshev coefficients of a few basis
        functions. The weights of their products form the core, which is stored as the two matrices of a
        low-rank product. See "Dense data" in docs/file-format.md.
        """
        if group not in self._series:
            factors = [self[f"{group}/factor{k}"] for k in range(variables)]
            left, right = self[f"{group}/left"], self[f"{group}/right"]
            axes = [Axis(chebyshev, factor.shape[1], factor) for factor in factors]
            core = (left @ right).reshape([len(factor) for factor in factors])
            self._series[group] = Tensor(core, axes, (left, right))
        return self._series[group]

    def add_grid(self, group: str, axes: dict[str, Any], **variables: Array) -> None:
        """Store arrays that share labelled axes. `axes` gives each axis's name and labels, in order."""
        for name, values in (axes | variables).items():
            self.arrays[f"{group}/{name}"] = np.asarray(values, dtype=float)
        for name in variables:
            self.dimensions[f"{group}/{name}"] = tuple(axes)
