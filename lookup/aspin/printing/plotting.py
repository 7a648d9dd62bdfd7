"""What every plot shares: the colours, the marks, and the making and saving of a figure.

matplotlib is optional, and slow to load, so it is imported only when a figure is wanted.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from aspin.core import store
from aspin.core.progress import progress
from aspin.printing.formats import saving
from aspin.printing.formats.escaping import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure


# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#CC79A7", "#009E73", "#000000", "#D55E00", "#E69F00", "#56B4E9")
# matplotlib's letters for a circle, a square, a diamond and four triangles.
MARKERS = "osD^v<>"
# In inches. matplotlib draws at most 2¹⁶ pixels, and nobody reads a picture that tall.
_TALLEST = 500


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
    if store.current_folder().quick_tables_used():
        figure.text(1, 0, "from quick tables ", ha="right", va="bottom", fontsize="small")
    # A name without a suffix gets matplotlib's default one, as it would from `savefig`.
    kind = path.suffix.removeprefix(".") or figure.canvas.get_default_filetype()
    with saving.replacing(path if path.suffix else path.with_suffix(f".{kind}")) as file:
        figure.savefig(file, format=kind, dpi=110, metadata=None)


class Panel(NamedTuple):
    """The picture of one analysis: its size in inches, the function that draws it, and any heading."""

    width: float
    height: float
    draw: Callable[["SubFigure"], None]
    heading: str = ""


def draw(path: Path, panels: Sequence[Panel]) -> None:
    """Draw the panels one under another, and write them to a file."""
    heights = [panel.height for panel in panels]
    if sum(heights) > _TALLEST:
        raise ValueError(
            f"--plot cannot fit these {len(panels)} analyses into one picture; plot fewer at a time"
        )
    figure = new_figure(max(panel.width for panel in panels), sum(heights))
    places = figure.subfigures(len(panels), height_ratios=heights, squeeze=False)
    for panel, place in zip(progress(panels), places.flat, strict=True):
        panel.draw(place)
        if panel.heading:
            title = ": ".join(filter(None, [caption(panel.heading), place.get_suptitle()]))
            place.suptitle(title, parse_math=False)
    save(figure, path)
