"""The picture that `aspin audit --plot` draws."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.printing.plotting import COLOURS, new_figure, save

if TYPE_CHECKING:
    pass


# Each method has its own dashes, so that the lines survive a grey-scale printer.
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 1)))
_DECADES = 4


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
    figure = new_figure(10, 4.4)
    left, right = figure.subplots(1, 2)
    right.axhline(100 * alpha, color="0.75", linewidth=3, label="nominal level")
    for k, name in enumerate(sizes):
        colour, dashes = COLOURS[k % len(COLOURS)], _DASHES[k % len(_DASHES)]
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
    save(figure, path)


def _ceiling(curves: Mapping[str, Array]) -> float:
    """The end of an axis. One divergent curve may leave the frame, so as not to flatten the rest."""
    peaks = sorted((float(max(np.nan_to_num(curve), key=abs)) for curve in curves.values()), key=abs)
    return (
        1.08 * (2 * peaks[-2] if len(peaks) > 3 and abs(peaks[-1]) > 2 * abs(peaks[-2]) else peaks[-1]) or 1
    )
