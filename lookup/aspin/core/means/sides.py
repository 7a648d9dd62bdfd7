"""Sidedness: how an alternative turns a level into one tail, and one tail into a p-value."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from aspin.core.arguments import check_choice

Alternative: TypeAlias = Literal["two-sided", "greater", "less"]


@dataclass(frozen=True)
class Sides:
    """The tails in which a test rejects.

    Plain arithmetic serves floats, arrays and mpmath's numbers alike.
    """

    upper: bool
    lower: bool

    @property
    def tails(self) -> int:
        return self.upper + self.lower

    @property
    def sign(self) -> int:
        """The sign of the critical value at a level below ½."""
        return 1 if self.upper else -1

    def fold(self, alpha: Any) -> tuple[Any, Any]:
        """One tail's probability, at most ½; and 1, 0 or −1 as it was below, at or mirrored from above ½."""
        p = alpha / self.tails
        if isinstance(p, float) and p < 0.5:
            return p, 1
        below, above = (p < 0.5) * 1, (p > 0.5) * 1
        return p * (1 - above) + (1 - p) * above, below - above

    def p_value(self, tail: Any, statistic: Any) -> Any:
        """The p-value, from the probability in one tail beyond |statistic|."""
        if self.upper and self.lower:
            return 2 * tail
        toward = (self.sign * statistic > 0) * 1
        return tail * toward + (1 - tail) * (1 - toward)


ALTERNATIVES: dict[str, Sides] = {
    "two-sided": Sides(upper=True, lower=True),
    "greater": Sides(upper=True, lower=False),
    "less": Sides(upper=False, lower=True),
}


def sides_of(alternative: str) -> Sides:
    """The tails of the alternative of that name."""
    check_choice("alternative", alternative, ALTERNATIVES)
    return ALTERNATIVES[alternative]
