"""The picture that `aspin components --plot` draws: the readings, and the standard deviations."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from aspin.analyses.components.mathematics.anova import Factor
from aspin.analyses.components.mathematics.results import Variance
from aspin.core.numerics.arrays import Array
from aspin.printing.formats.figures import percent
from aspin.printing.plotting import COLOURS, MARKERS, Panel, caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure


# More names than this would overlap along an axis.
_MOST_TICKS = 25


def panel(
    name: str,
    values: Array,
    factors: Sequence[Factor],
    deviations: Sequence[tuple[str, Variance]],
    confidence: float,
) -> Panel:
    """Return the picture of one study, whose readings are called `name`."""
    return Panel(11, 4.6, partial(_draw, name, values, factors, deviations, confidence))


def _draw(
    name: str,
    values: Array,
    factors: Sequence[Factor],
    deviations: Sequence[tuple[str, Variance]],
    confidence: float,
    figure: "SubFigure",
) -> None:
    """Draw the readings by the first factor's level, beside each standard deviation with its interval."""
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    _draw_readings(left, values, factors)
    left.set_ylabel(caption(name), parse_math=False)
    rows = np.arange(len(deviations))
    sd, low, high = np.array([(v.sd, v.sd_low, v.sd_high) for _, v in deviations]).T
    right.hlines(rows, low, high, color=COLOURS[0])
    right.plot(sd, rows, "o", color=COLOURS[0], clip_on=False)
    right.set_yticks(rows, [caption(source) for source, _ in deviations], parse_math=False)
    right.set(xlabel=f"standard deviation, with its {percent(confidence)} interval", xlim=(0, None))
    right.set_ylim(len(deviations) - 0.5, -0.5)


def _draw_readings(axes: "Axes", values: Array, factors: Sequence[Factor]) -> None:
    """Draw each reading. A second factor's levels stand side by side, if there are marks enough for them."""
    first, second = factors[0], factors[-1]
    levels, codes = first.levels, first.codes
    if len(factors) == 1 or len(second.levels) > len(MARKERS):
        second = Factor("", [""], np.zeros_like(codes))
    for k in range(len(second.levels)):
        own, shift = second.codes == k, 0.6 * (k - (len(second.levels) - 1) / 2) / len(second.levels)
        style: dict[str, Any] = {
            "color": COLOURS[k],
            "marker": MARKERS[k],
            "linestyle": "",
            # Equal readings show as a darker mark.
            "alpha": 0.5,
        }
        axes.plot(codes[own] + shift, values[own], markersize=5, **style)
    ticks = range(0, len(levels), -(-len(levels) // _MOST_TICKS))
    labels = [caption(levels[k]) for k in ticks]
    axes.set_xticks(ticks, labels, parse_math=False, rotation=90 if len("".join(labels)) > 60 else 0)
    axes.set_xlabel(caption(first.name), parse_math=False)
    if second.name:
        names = [caption(f"{second.name} {level}") for level in second.levels]
        legend = axes.legend(
            axes.lines, names, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
