"""The conventions of a gauge study: which designs make one, and the figures that judge the gauge.

In a gauge study, one factor is the parts that were measured, and every other source of variance belongs to
the gauge. Below, `ratio` is the parts' variance over the gauge's. `ratios.py` finds it, and its limits.
"""

import math
from collections.abc import Sequence
from numbers import Integral

from aspin.analyses.components.mathematics import anova

# By convention, a gauge's spread is this many of its standard deviations.
SPREAD = 6
# This is √2, which the convention takes to two decimals.
_CATEGORY_FACTOR = 1.41


def check_part(part: int, factors: Sequence[anova.Factor], lines: Sequence[anova.Line]) -> None:
    """Raise `ValueError` unless the parts are a factor with a line of their own."""
    if isinstance(part, bool) or not isinstance(part, Integral) or not 0 <= int(part) < len(factors):
        choices = " or ".join(f"{k} for {factor.name!r}" for k, factor in enumerate(factors))
        raise ValueError(f"part must be the position of the factor that is measured, {choices}; got {part!r}")
    if part == len(lines) - 1:
        raise ValueError(
            f"each level of {factors[part].name!r} was measured once, so the parts' variance cannot be told "
            "from the gauge's; measure each part twice, or have every operator measure the same parts"
        )


def categories(ratio: float) -> float:
    """Return the number of distinct categories into which the gauge can sort the parts.

    It is a whole number, unless the gauge has no variance at all, and then it is infinite.
    """
    return math.floor(_CATEGORY_FACTOR * math.sqrt(ratio)) if math.isfinite(ratio) else ratio


def study_share(ratio: float) -> float:
    """Return the gauge's standard deviation over the total's."""
    return 1 / math.sqrt(1 + ratio)
