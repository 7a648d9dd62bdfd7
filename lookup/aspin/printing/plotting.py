"""What every plot shares: the colours, the marks, and the making and saving of a figure.

matplotlib is optional, and slow to load, so it is imported only when a figure is wanted.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from aspin.printing.formats import saving
from aspin.printing.formats.escaping import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#CC79A7", "#009E73", "#000000", "#D55E00", "#E69F00", "#56B4E9")
# matplotlib's letters for a circle, a square, a diamond and four triangles.
MARKERS = "osD^v<>"


def caption(text: str) -> str:
    """Return a user's text on one line, cut to a length that fits beside an axis."""
    return f"{plain(text):.60}"


def new_figure(width: float, height: float) -> "Figure":
    """Return an empty figure of this size in inches, or raise `ValueError` if matplotlib is absent."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ValueError(
            "--plot needs matplotlib: run `pip install matplotlib`, or install aspin's `plot` extra"
        ) from None
    return Figure(figsize=(width, height), layout="constrained")


def save(figure: "Figure", path: Path) -> None:
    """Write the figure in the format that the path's suffix names. A failure leaves an old file whole."""
    # A name without a suffix gets matplotlib's default one, as it would from `savefig`.
    kind = path.suffix.removeprefix(".") or figure.canvas.get_default_filetype()
    with saving.replacing(path if path.suffix else path.with_suffix(f".{kind}")) as file:
        figure.savefig(file, format=kind, dpi=110, metadata=None)
