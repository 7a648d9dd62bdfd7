"""The picture that `aspin means --plot` draws: each difference with its interval."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from aspin.printing.plotting import COLOURS, MARKERS, caption, new_figure, save

if TYPE_CHECKING:
    pass


MAX_ROWS = 200


def draw_differences(
    path: Path, title: str, names: Sequence[str], records: Sequence[Mapping[str, Any]]
) -> None:
    """Each difference with its interval, a row for each name. `records` has a run of them for each method."""
    if len(names) > MAX_ROWS:
        raise ValueError(
            f"--plot draws at most {MAX_ROWS} comparisons, not {len(names)}; --control makes fewer"
        )
    count, null = len(records) // len(names), records[0]["null"]
    figure = new_figure(8, 1.6 + 0.3 * (count > 1) * -(-count // 4) + len(names) * (0.2 + 0.1 * count))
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
        rows, colour = (
            np.arange(len(names)) + 0.7 * (k - (count - 1) / 2) / count,
            COLOURS[k % len(COLOURS)],
        )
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
    save(figure, path)
