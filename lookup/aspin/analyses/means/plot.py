"""The picture that `aspin means --plot` draws: each difference with its interval."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from aspin.analyses.means.report.differences import pair_name
from aspin.printing.formats.figures import percent
from aspin.printing.plotting import COLOURS, MARKERS, Panel, caption

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

# More rows than this make a picture too tall to read.
MAX_ROWS = 200


def panel(records: Sequence[Mapping[str, Any]]) -> Panel:
    """Return the picture of a report's records, which hold a run of comparisons for each method."""
    count = len({record["method"] for record in records})
    rows = records[: len(records) // count]
    names = list(map(pair_name, rows))
    kind = "intervals that hold together" if len(rows) > 1 else "interval"
    method = f" ({records[0]['method']})" if count == 1 else ""
    title = f"{percent(records[0]['confidence'])} {kind}{method}"
    legend_height = 0.3 * math.ceil(count / 4) if count > 1 else 0
    height = 1.6 + legend_height + len(names) * (0.2 + 0.1 * count)
    return Panel(8, height, partial(_draw, title, names, records))


def _draw(
    title: str, names: Sequence[str], records: Sequence[Mapping[str, Any]], figure: "SubFigure"
) -> None:
    """Draw each difference with its interval: a row for each name, with a line in it for each method."""
    if len(names) > MAX_ROWS:
        raise ValueError(
            f"--plot draws at most {MAX_ROWS} comparisons, not {len(names)}; --control makes fewer"
        )
    count = len(records) // len(names)
    null = records[0]["null"]
    axes = figure.subplots()
    axes.axvline(null, color="0.75", linewidth=2)
    ends = np.array([null, *(record[key] for record in records for key in ("estimate", "low", "high"))])
    least, greatest = ends[np.isfinite(ends)].min(), ends[np.isfinite(ends)].max()
    frame = least - 0.08 * (greatest - least), greatest + 0.08 * (greatest - least)
    for k in range(count):
        own = records[k * len(names) : (k + 1) * len(names)]
        estimate, low, high = (
            np.array([record[key] for record in own]) for key in ("estimate", "low", "high")
        )
        rows = np.arange(len(names)) + 0.7 * (k - (count - 1) / 2) / count
        colour = COLOURS[k % len(COLOURS)]
        # A one-sided interval runs out of the frame.
        axes.hlines(rows, np.clip(low, *frame), np.clip(high, *frame), color=colour)
        axes.plot(
            estimate, rows, MARKERS[k % len(MARKERS)], color=colour, markersize=5, label=own[0]["method"]
        )
    axes.set_yticks(range(len(names)), [caption(name) for name in names], parse_math=False)
    axes.set(xlim=frame, ylim=(len(names) - 0.5, -0.5), xlabel="difference of means")
    figure.suptitle(title)
    if count > 1:
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
