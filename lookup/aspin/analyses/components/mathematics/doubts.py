"""Warnings that a study's readings may not fit the model that its limits assume.

`study.analyse` calls each of these once. None of them changes a result.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from aspin.analyses.components.mathematics import anova
from aspin.core.errors import AccuracyWarning, warn
from aspin.core.numerics.arrays import Array

# Unequal counts widen the distribution of M₁/M₂. When its variance has grown by more than this fraction,
# 95% intervals can cover less than 94% of the time.
_TOLERABLE_IMBALANCE = 0.1
# A ratio of mean squares below this point of its F distribution is not put down to chance. A sound study
# draws the warning with this probability for each component that is truly zero, and less often for others.
_IMPROBABLE = 0.01


def warn_of_imbalance(analysis: anova.Analysis) -> None:
    """Warn if the cells' counts are so unequal that analysing their means costs coverage."""
    counts = analysis.counts
    *_, cells, residual = analysis.lines
    # The relative growth in the variance of the cells' mean square, when the component is zero.
    growth = analysis.imbalance * (counts.size - 2) / (counts.size - 1)
    share_of_ratio = residual.df / (cells.df + residual.df)
    if growth * share_of_ratio > _TOLERABLE_IMBALANCE:
        warn(
            f"the cell counts, from {counts.min()} to {counts.max()}, are so unequal that an interval "
            "for a small component may cover it less often than stated; a REML fit would allow for that",
            AccuracyWarning,
        )


def warn_of_too_alike(lines: Sequence[anova.Line]) -> tuple[str, ...]:
    """Warn of each source whose levels agree better than chance allows, and return those sources' names.

    Even a component of zero gives its mean square the expectation of the one that it is compared with. A far
    smaller mean square suggests that the model is wrong, as when every operator was given one low, one
    middling and one high part, and the parts were then analysed as a random sample within each operator.
    """
    names = []
    for line in lines:
        if line.against is None:
            continue
        against = lines[line.against]
        if line.mean_square >= against.mean_square:
            continue
        f = line.mean_square / against.mean_square
        if special.fdtr(line.df, against.df, f) < _IMPROBABLE:
            names.append(line.name)
            warn(
                f"the levels of {line.name!r} agree better than chance allows: the mean square is {f:.2g} "
                f"times that of {against.name!r}, below the {_IMPROBABLE:.0%} point of F({line.df}, "
                f"{against.df}). The layout may be wrong: check whether the factors are crossed or nested, "
                "and whether the levels were matched, or the readings adjusted or coarsely rounded",
                UserWarning,
            )
    return tuple(names)


def warn_of_attributes(readings: Array) -> None:
    """Warn if a gauge study's readings look like verdicts of pass or fail, and not like measurements."""
    if np.isin(readings, (0, 1)).all():
        warn(
            "every reading is 0 or 1, but this is no attribute study: it takes the readings as measurements, "
            "so its figures and limits do not hold for verdicts of pass or fail; those need an attribute "
            "agreement analysis, such as Minitab's or JASP's",
            UserWarning,
        )
