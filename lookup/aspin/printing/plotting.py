"""The pictures that go with an audit, a comparison of means, and a study of variance components."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.inference.anova import Factor
from aspin.inference.components import Variance
from aspin.printing.formats.escaping import plain
from aspin.printing.formats.figures import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_ROWS = 200

# Okabe and Ito's colours, each with its own dashes, so that the lines survive a grey-scale printer.
_COLOURS = ("#0072B2", "#CC79A7", "#009E73", "#000000", "#D55E00", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 1)))
_DECADES = 4
_MARKERS = "osD^v<>"
# More names than this would overlap along an axis.
_MOST_TICKS = 25


def draw_audit(
    path: Path,
    title: str,
    alpha: float,
    shares: Array,
    critical_values: Mapping[str, Array],
    logits: Array,
    sizes: Mapping[str, Array],
) -> None:
    """Critical value against c, beside true size against the variance ratio."""
    figure = _figure(10, 4.4)
    left, right = figure.subplots(1, 2)
    right.axhline(100 * alpha, color="0.75", linewidth=3, label="nominal level")
    for k, name in enumerate(sizes):
        colour, dashes = _COLOURS[k % len(_COLOURS)], _DASHES[k % len(_DASHES)]
        left.plot(shares, critical_values[name], color=colour, linestyle=dashes)
        right.plot(np.exp(logits), 100 * sizes[name], color=colour, linestyle=dashes, label=name)
    left.set(xlabel="observed share of the variance, c", ylabel="critical value", xlim=(0, 1))
    right.set(
        xlabel="true ratio (σ₁²/n₁) / (σ₂²/n₂)", ylabel="true size: the false-positive rate (%)", xscale="log"
    )
    right.set(xlim=(10.0**-_DECADES, 10.0**_DECADES), ylim=(0, 100 * _ceiling(sizes)))
    left.set_ylim(sorted((0, _ceiling(critical_values))))
    figure.suptitle(title)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110, metadata=None)


def draw_differences(
    path: Path, title: str, names: Sequence[str], records: Sequence[Mapping[str, Any]]
) -> None:
    """Each difference with its interval, a row for each name. `records` has a run of them for each method."""
    if len(names) > MAX_ROWS:
        raise ValueError(
            f"--plot draws at most {MAX_ROWS} comparisons, not {len(names)}; --control makes fewer"
        )
    count, null = len(records) // len(names), records[0]["null"]
    figure = _figure(8, 1.6 + 0.3 * (count > 1) * -(-count // 4) + len(names) * (0.2 + 0.1 * count))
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
            _COLOURS[k % len(_COLOURS)],
        )
        # A one-sided interval runs out of the frame.
        axes.hlines(rows, np.clip(low, *frame), np.clip(high, *frame), color=colour)
        axes.plot(
            estimate, rows, _MARKERS[k % len(_MARKERS)], color=colour, markersize=5, label=own[0]["method"]
        )
    axes.set_yticks(range(len(names)), [_caption(name) for name in names], parse_math=False)
    axes.set(xlim=frame, ylim=(len(names) - 0.5, -0.5), xlabel="difference of means")
    figure.suptitle(title)
    if count > 1:
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110, metadata=None)


def draw_study(
    path: Path,
    name: str,
    values: Array,
    factors: Sequence[Factor],
    deviations: Sequence[tuple[str, Variance]],
    confidence: float,
) -> None:
    """The readings by the first factor's level, beside each standard deviation with its interval."""
    figure = _figure(11, 4.6)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    _draw_readings(left, values, factors)
    left.set_ylabel(_caption(name), parse_math=False)
    rows = np.arange(len(deviations))
    sd, low, high = np.array([(v.sd, v.sd_low, v.sd_high) for _, v in deviations]).T
    right.hlines(rows, low, high, color=_COLOURS[0])
    right.plot(sd, rows, "o", color=_COLOURS[0], clip_on=False)
    right.set_yticks(rows, [_caption(source) for source, _ in deviations], parse_math=False)
    right.set(xlabel=f"standard deviation, with its {percent(confidence)} interval", xlim=(0, None))
    right.set_ylim(len(deviations) - 0.5, -0.5)
    figure.savefig(path, dpi=110, metadata=None)


def _draw_readings(axes: "Axes", values: Array, factors: Sequence[Factor]) -> None:
    """A second factor's levels stand side by side, if there are marks enough to tell them apart."""
    first, second = factors[0], factors[-1]
    levels, codes = first.levels, first.codes
    if len(factors) == 1 or len(second.levels) > len(_MARKERS):
        second = Factor("", [""], np.zeros_like(codes))
    for k in range(len(second.levels)):
        own, shift = second.codes == k, 0.6 * (k - (len(second.levels) - 1) / 2) / len(second.levels)
        style: dict[str, Any] = {
            "color": _COLOURS[k],
            "marker": _MARKERS[k],
            "linestyle": "",
            # Equal readings show as a darker mark.
            "alpha": 0.5,
        }
        axes.plot(codes[own] + shift, values[own], markersize=5, **style)
    ticks = range(0, len(levels), -(-len(levels) // _MOST_TICKS))
    labels = [_caption(levels[k]) for k in ticks]
    axes.set_xticks(ticks, labels, parse_math=False, rotation=90 if len("".join(labels)) > 60 else 0)
    axes.set_xlabel(_caption(first.name), parse_math=False)
    if second.name:
        names = [_caption(f"{second.name} {level}") for level in second.levels]
        legend = axes.legend(
            axes.lines, names, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)


def _caption(text: str) -> str:
    return f"{plain(text):.60}"


def _figure(width: float, height: float) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ValueError(
            "--plot needs matplotlib: run `pip install matplotlib`, or install aspin's `plot` extra"
        ) from None
    return Figure(figsize=(width, height), layout="constrained")


def _ceiling(curves: Mapping[str, Array]) -> float:
    """The end of an axis. One divergent curve may leave the frame, so as not to flatten the rest."""
    peaks = sorted((float(max(np.nan_to_num(curve), key=abs)) for curve in curves.values()), key=abs)
    return (
        1.08 * (2 * peaks[-2] if len(peaks) > 3 and abs(peaks[-1]) > 2 * abs(peaks[-2]) else peaks[-1]) or 1
    )
