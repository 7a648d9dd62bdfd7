"""What the user asked of a table, checked once, in the form that every kind of table reads."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from aspin.core.arguments import ANGLE, DEGREES_OF_FREEDOM, PROBABILITY, SHARE, Domain
from aspin.core.means.method import ASPIN_ORDER
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.numerics.arrays import Array
from aspin.core.store import classical, current_folder
from aspin.core.store.proof import Proof, read_proof
from aspin.printing.formats.figures import label

# These limits stop a mistyped range from running for hours, and still allow hundreds of pages.
MAX_DESIGNS, MAX_COLUMNS, MAX_CELLS = 10_000, 1_001, 200_000
# No classical axis of degrees of freedom is longer than this.
_LONGEST_AXIS = 10
# A book of chosen tables and levels may have this many.
MAX_TABLES = 100
_RATIO = Domain(0, 1e100, "between 0 and 1e100")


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

    def shares_at(self, places: Array) -> Array:
        """Return the value of c at any places on the axis."""
        return places if self.field == "c" else np.sin(np.radians(places)) ** 2

    def at_shares(self, shares: Array) -> Array:
        """Return the place on the axis of each value of c."""
        return shares if self.field == "c" else np.degrees(np.arcsin(np.sqrt(shares)))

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
    """The arguments for one table. Whatever is empty or None is to be as it was published."""

    nu1: tuple[float, ...]
    nu2: tuple[float, ...]
    digits: int | None
    axis: ShareAxis | None
    alternative: Alternative | None
    order: int
    ratio: tuple[float, ...]
    # Returns what is proved. That hashes the files, so it is done once for a book, and only if it is needed.
    proof: Callable[[], Proof]
    alpha: float = 0.05

    @classmethod
    def checked(
        cls,
        nu1: ArrayLike | None,
        nu2: ArrayLike | None,
        digits: int | None,
        c: ArrayLike | None,
        theta: ArrayLike | None,
        alternative: Alternative | None,
        order: int,
        ratio: ArrayLike | None,
    ) -> Self:
        """Return the request, or raise `ValueError` for the first argument that is wrong."""
        for name, number in (("digits", 0 if digits is None else digits), ("order", order)):
            if not isinstance(number, int | np.integer) or number < 0:
                raise ValueError(f"{name} must be a whole number, at least 0; got {number!r}")
        if alternative is not None:
            sides_of(alternative)
        shares, angles = _distinct("c", c, SHARE), _distinct("theta", theta, ANGLE)
        if shares and angles:
            raise ValueError("give either c or theta, not both")
        axis = ShareAxis("c", shares) if shares else ShareAxis("theta", angles) if angles else None
        nu1s, nu2s = _distinct("nu1", nu1, DEGREES_OF_FREEDOM), _distinct("nu2", nu2, DEGREES_OF_FREEDOM)
        ratios = _distinct("ratio", ratio, _RATIO)
        designs = (len(nu1s) or _LONGEST_AXIS) * (len(nu2s) or _LONGEST_AXIS)
        columns = max(len(shares or angles), len(ratios))
        _check_size(designs, MAX_DESIGNS, "pairs of nu1 and nu2")
        _check_size(columns, MAX_COLUMNS, "values of c, theta or ratio")
        _check_size(designs * columns, MAX_CELLS, "entries")
        proof = cache(partial(read_proof, current_folder()))
        return cls(nu1s, nu2s, digits, axis, alternative, order, ratios, proof)

    @property
    def options(self) -> list[str]:
        """The names of the options that were given, among those that only some tables take."""
        given = [self.axis.field] if self.axis else []
        return given + ["order"] * (self.order != ASPIN_ORDER) + ["ratio"] * bool(self.ratio)


def levels(alpha: ArrayLike) -> tuple[float, ...]:
    """Return the checked levels, each once, in the order given."""
    if alpha is None or not (found := _distinct("alpha", alpha, PROBABILITY)):
        raise ValueError(f"alpha must be a number or a list of them, got {alpha!r:.60}")
    return found


def _check_size(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise ValueError(f"the table is too large: the limit is {limit:,} {things}, not {count:,}")


def _distinct(name: str, values: ArrayLike | None, domain: Domain) -> tuple[float, ...]:
    """Return the checked values of an axis, each once, in the order given."""
    too_many = f"the table is too large: the limit is {MAX_DESIGNS:,} values of {name}"
    # A range costs nothing until it becomes an array, and an array little until it becomes a list.
    if isinstance(values, range) and values[MAX_DESIGNS:]:
        raise ValueError(too_many)
    checked = domain.check(name, () if values is None else values).ravel()
    found: dict[float, None] = {}
    for start in range(0, checked.size, MAX_CELLS):
        part = checked[start : start + MAX_CELLS].astype(float) + 0.0
        if np.isnan(part).any():
            raise ValueError(f"{name} must not be NaN")
        found |= dict.fromkeys(part.tolist())
        if len(found) > MAX_DESIGNS:
            raise ValueError(too_many)
    return tuple(found)
