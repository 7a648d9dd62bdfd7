"""The picture that `aspin audit --plot` draws: each method's critical values, beside its true size."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.printing.plotting import COLOURS, new_figure, save

# Each method has its own dashes, so that the lines survive a grey-scale printer.
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 1)))
# The variance ratio is drawn for this many powers of ten on each side of 1.
_DECADES = 4
# An axis runs this far beyond its highest curve.
_HEADROOM = 1.08


def draw_audit(
    path: Path,
    title: str,
    alpha: float,
    shares: Array,
    critical_values: Mapping[str, Array],
    log_ratios: Array,
    sizes: Mapping[str, Array],
) -> None:
    """Draw each method's critical values against c, and its true size against the variance ratio.

    `critical_values` has each method's curve over `shares`, and `sizes` its curve over `log_ratios`.
    """
    figure = new_figure(10, 4.4)
    left, right = figure.subplots(1, 2)
    right.axhline(100 * alpha, color="0.75", linewidth=3, label="nominal level")
    for k, name in enumerate(sizes):
        colour, dashes = COLOURS[k % len(COLOURS)], _DASHES[k % len(_DASHES)]
        left.plot(shares, critical_values[name], color=colour, linestyle=dashes)
        right.plot(np.exp(log_ratios), 100 * sizes[name], color=colour, linestyle=dashes, label=name)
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
    """Return the far end of an axis for these curves, which is negative if they are.

    Among four curves or more, one that goes over twice as far as any other may leave the frame. It is a
    divergent series, and would flatten the rest.
    """
    peaks = sorted((float(max(np.nan_to_num(curve), key=abs)) for curve in curves.values()), key=abs)
    end = peaks[-1]
    if len(peaks) >= 4 and abs(end) > 2 * abs(peaks[-2]):
        end = 2 * peaks[-2]
    return _HEADROOM * end if end else 1
