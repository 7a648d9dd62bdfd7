"""Translate between the user's alternative hypothesis and the single upper tail that a method works in.

A method knows only a tail probability of at most ½, and a positive critical value. `Sides` turns a
significance level into that probability, and that probability into the p-value of a signed statistic.
"""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from aspin.core.arguments import check_choice

Alternative: TypeAlias = Literal["two-sided", "greater", "less"]


@dataclass(frozen=True)
class Sides:
    """The tails in which a test rejects.

    The generator uses this class too, with mpmath's numbers. So it chooses between two values by multiplying
    them by 0 and 1, which works for those as well as for floats and arrays; `np.where` would not.
    """

    upper: bool
    lower: bool

    @property
    def tails(self) -> int:
        """The number of tails: 1 or 2."""
        return self.upper + self.lower

    @property
    def sign(self) -> int:
        """The sign of the critical value at a level below ½. It is negative only for a lower-tailed test."""
        return 1 if self.upper else -1

    def fold(self, alpha: Any) -> tuple[Any, Any]:
        """Return the tail probability to give to a method, and the factor for the value that it returns.

        The factor is usually 1. A one-sided level above ½ is the mirror image of the level 1 − α, so its
        factor is −1. At exactly ½ the critical value is zero, and so is the factor.

        >>> sides_of("two-sided").fold(0.05), sides_of("greater").fold(0.75)
        ((0.025, 1), (0.25, -1))
        """
        p = alpha / self.tails
        # The commonest case is answered at once, since a scalar query would notice the arithmetic below.
        if isinstance(p, float) and p < 0.5:
            return p, 1
        below_half = (p < 0.5) * 1
        above_half = (p > 0.5) * 1
        folded = p * (1 - above_half) + (1 - p) * above_half
        return folded, below_half - above_half

    def p_value(self, tail: Any, statistic: Any) -> Any:
        """Return the p-value of a signed statistic, given the probability in one tail beyond |statistic|."""
        if self.upper and self.lower:
            return 2 * tail
        favours_alternative = (self.sign * statistic > 0) * 1
        return tail * favours_alternative + (1 - tail) * (1 - favours_alternative)


ALTERNATIVES: dict[str, Sides] = {
    "two-sided": Sides(upper=True, lower=True),
    "greater": Sides(upper=True, lower=False),
    "less": Sides(upper=False, lower=True),
}


def sides_of(alternative: str) -> Sides:
    """Return the tails of the named alternative, or raise a `ValueError` that lists the valid names."""
    check_choice("alternative", alternative, ALTERNATIVES)
    return ALTERNATIVES[alternative]
