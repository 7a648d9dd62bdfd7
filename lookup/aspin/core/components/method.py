"""What every method for a variance component provides.

`query.py` checks and scales the arguments, and then calls a method from `methods/` through this interface.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from aspin.core.numerics.arrays import Values, is_scalar, run_edges
from aspin.core.store import Tables


class ComponentMethod(ABC):
    """A rule for a limit L with P(L ≤ σ₁² − σ₂²) close to Φ(z), the normal distribution function at z.

    The mean squares M₁ and M₂ estimate σ₁² and σ₂², on `nu1` and `nu2` degrees of freedom. A positive z gives
    a lower limit, and a negative z an upper one: 1.96 and −1.96 are the ends of a 95% interval.
    """

    name: ClassVar[str]
    # The warning given where the limit is NaN or `unreliable`.
    caution: ClassVar[str] = ""
    # The method for the total of a study that uses this one for its components. None stands for
    # `total_interval`'s default.
    for_total: ClassVar[str | None] = None
    # The relative error of `limit`. A printed table uses it to tell which of its digits are certain.
    precision: float = 1e-9

    def __init__(self, tables: Tables) -> None:
        self.tables = tables

    @abstractmethod
    def limit(self, m1: Values, m2: Values, nu1: Values, nu2: Values, z: Values) -> Values:
        """Return the limit L. The mean squares have been scaled so that the larger is 1."""

    def unreliable(self, limit: Values, nu1: Values, nu2: Values, z: Values) -> bool:
        """Return whether any of these limits calls for an `AccuracyWarning`."""
        return False


def once_a_run(quantile: Callable[..., Values], nu1: Values, nu2: Values, z: Values) -> Values:
    """Return ``quantile(nu1, nu2, z)``, computed once for each run of equal arguments.

    A quantile of F is most of a limit's cost, and a grid of limits repeats it for every ratio.
    """
    varying = [x for x in (nu1, nu2, z) if not is_scalar(x)]
    if not varying:
        return quantile(nu1, nu2, z)
    edges = run_edges(*varying)
    return np.repeat(quantile(*(x if is_scalar(x) else x[edges[:-1]] for x in (nu1, nu2, z))), np.diff(edges))
