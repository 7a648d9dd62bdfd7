"""The description of the variance estimates that every method of comparing means is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from aspin.core.numerics.arrays import Values, take


@dataclass(slots=True)
class Variances:
    """The degrees of freedom of k variance estimates, and their shares of the estimated total.

    `nu` and `c` each have an entry for every term, which is a scalar or a block. For two samples, ``c[0]``
    is (s₁²/n₁) / (s₁²/n₁ + s₂²/n₂).

    The shares add up to 1, but the last is stored too. Finding it by subtraction would lose a very small
    share, and on few degrees of freedom even that one affects the critical value.
    """

    nu: tuple[Values, ...]
    c: tuple[Values, ...]

    def __getitem__(self, index: Any) -> "Variances":
        """Return the variances of some of the elements, with all their terms. `take` relies on this."""
        return Variances(tuple(take(nu, index) for nu in self.nu), tuple(take(c, index) for c in self.c))

    def size_with(self, other: Values) -> int:
        """Return the number of elements in a block of these and `other`, or 0 if all are scalars."""
        for values in (other, *self.c, *self.nu):
            if isinstance(values, np.ndarray) and values.ndim:
                return values.size
        return 0

    def weighted_sum(self, term: Callable[[Values, Values], Values]) -> Values:
        """Return the sum of ``term(νᵢ, cᵢ)`` over the terms."""
        return sum(map(term, self.nu, self.c))
