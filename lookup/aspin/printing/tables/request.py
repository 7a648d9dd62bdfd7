"""What the user asked of a table, checked once, in the form that every kind of table reads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from aspin.core.arguments import ANGLE, DEGREES_OF_FREEDOM, PROBABILITY, SHARE, Domain
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.numerics.arrays import Array
from aspin.core.store import classical
from aspin.printing.formats.figures import label

# These limits stop a mistyped range from running for hours, and still allow hundreds of pages.
MAX_DESIGNS, MAX_COLUMNS, MAX_CELLS = 10_000, 1_001, 200_000
# No classical axis of degrees of freedom is longer than this.
_LONGEST_AXIS = 10


class ShareAxis(NamedTuple):
    """How the variance is shared between the samples: as values of c, or of θ in degrees, where c = sin²θ."""

    field: str
    values: Sequence[float]

    @property
    def symbol(self) -> str:
        """The letter that heads the axis."""
        return "c" if self.field == "c" else "θ"

    @property
    def definition(self) -> str:
        """The formula of that letter, to be typeset."""
        if self.field == "c":
            return "$c = (s₁²/n₁)/(s₁²/n₁ + s₂²/n₂)$"
        return "$tan θ = (s₁/√n₁)/(s₂/√n₂)$"

    @property
    def shares(self) -> Array:
        """The value of c at each place on the axis."""
        if self.field == "c":
            return np.array(self.values, dtype=float)
        return np.array([math.sin(math.radians(theta)) ** 2 for theta in self.values])

    @property
    def numerals(self) -> list[str]:
        """The values as they are printed. Shares that need at most three decimals all get the same number."""
        if self.field == "theta":
            return [f"{label(theta, 6)}°" for theta in self.values]
        for decimals in (1, 2, 3):
            if all(abs(round(c, decimals) - c) <= 1e-12 * c for c in self.values):
                return [f"{c:.{decimals}f}" for c in self.values]
        return [label(c, 6) for c in self.values]


BY_SHARE = ShareAxis("c", classical.SHARES)
BY_ANGLE = ShareAxis("theta", classical.ANGLES)


@dataclass(frozen=True)
class Request:
    """The arguments of `aspin.table`. Whatever is empty or None is to be as it was published."""

    alpha: float = 0.05
    nu1: tuple[float, ...] = ()
    nu2: tuple[float, ...] = ()
    digits: int | None = None
    axis: ShareAxis | None = None
    alternative: Alternative | None = None

    @classmethod
    def checked(
        cls,
        alpha: float,
        nu1: ArrayLike | None,
        nu2: ArrayLike | None,
        digits: int | None,
        c: ArrayLike | None,
        theta: ArrayLike | None,
        alternative: Alternative | None,
    ) -> Self:
        """Return the request, or raise `ValueError` for the first argument that is wrong."""
        level = PROBABILITY.check("alpha", alpha)
        if level.ndim or np.isnan(level):
            raise ValueError(f"alpha must be a single number, got {alpha!r:.60}")
        if digits is not None and (not isinstance(digits, int | np.integer) or digits < 0):
            raise ValueError(f"digits must be a whole number, at least 0; got {digits!r}")
        if alternative is not None:
            sides_of(alternative)
        shares, angles = _distinct("c", c, SHARE), _distinct("theta", theta, ANGLE)
        if shares and angles:
            raise ValueError("give either c or theta, not both")
        axis = ShareAxis("c", shares) if shares else ShareAxis("theta", angles) if angles else None
        nu1s, nu2s = _distinct("nu1", nu1, DEGREES_OF_FREEDOM), _distinct("nu2", nu2, DEGREES_OF_FREEDOM)
        designs = (len(nu1s) or _LONGEST_AXIS) * (len(nu2s) or _LONGEST_AXIS)
        columns = len(shares or angles)
        for count, limit, things in (
            (designs, MAX_DESIGNS, "pairs of nu1 and nu2"),
            (columns, MAX_COLUMNS, "values of c or theta"),
            (designs * columns, MAX_CELLS, "entries"),
        ):
            if count > limit:
                raise ValueError(f"the table is too large: the limit is {limit:,} {things}, not {count:,}")
        return cls(float(level), nu1s, nu2s, digits, axis, alternative)


def _distinct(name: str, values: ArrayLike | None, domain: Domain) -> tuple[float, ...]:
    """Return the checked values of an axis, each once, in the order given."""
    checked = domain.check(name, () if values is None else values).astype(float) + 0.0
    if np.isnan(checked).any():
        raise ValueError(f"{name} must not be NaN")
    return tuple(dict.fromkeys(checked.ravel().tolist()))
