"""A panel: the rows and columns of a published table, before any format is chosen.

A `Section` of a report may hold any words. A panel holds only our own numerals, and so it can be set as a
book would set it. Its parts have the names that printers use:

                      θ               the spanner, whose rule covers the columns that it names
            ---------------------
    ν₂  ν₁    0°     15°    30°       the heads
    -----------------------------
     8   6  2.306  2.310  2.331       the stub on the left, and the body on the right
        12  2.306  2.292  2.262       these two rows make a block
"""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from aspin.printing.formats.escaping import Typeset

# The footnote's sign, which marks a result that its method does not vouch for.
UNRELIABLE = "*"
# Where a numeral's units end: at its decimal point, or at its exponent if it has no point.
_END_OF_UNITS = re.compile(r"\.|e(?=[-+])|$")
_EVERY_DIGIT_AS_NINE = str.maketrans("012345678", "999999999")


@dataclass(frozen=True)
class Column:
    """A head, and the cells beneath it.

    A cell is a numeral as Python writes it, or one of our own words. `marked` says which cells bear a
    footnote's sign: True for the usual one, or else the sign itself. It may be left empty if none does.
    """

    head: str
    cells: Sequence[str]
    marked: Sequence[bool | str] = ()

    @property
    def shapes(self) -> set[tuple[str, str]]:
        """The few different forms that the cells take, such as ("-99", ".999"), from which widths follow."""
        # They are kept without `cached_property`, whose lock a forked process could inherit while it is held.
        if (shapes := vars(self).get("shapes")) is None:
            forms = set("\n".join(self.cells).translate(_EVERY_DIGIT_AS_NINE).split("\n"))
            shapes = vars(self)["shapes"] = {split_at_units(form) for form in forms if form}
        return shapes

    @property
    def ragged(self) -> bool:
        """Whether the cells end differently, so that aligning their right edges would not align the units."""
        return len({fraction for _, fraction in self.shapes}) > 1

    def parts(self, width: Callable[[str], float]) -> tuple[float, float]:
        """Return the greatest width of the cells as far as their units, and the greatest after that."""
        wholes, fractions = zip(*self.shapes, strict=True)
        return max(map(width, wholes)), max(map(width, fractions))

    def written(
        self, numerals: Callable[[str], str], words: Callable[[str], str], joint: str = ""
    ) -> list[str]:
        """Return the cells in one medium, with `joint` after the units of each.

        `numerals` writes all the numerals in one call, since a table may have very many. `words` writes a
        `Typeset` cell.
        """
        cells = [joint.join(split_at_units(cell)) for cell in self.cells] if joint else self.cells
        written = numerals("\n".join(cells)).split("\n")
        for row, cell in enumerate(self.cells):
            if type(cell) is Typeset:
                written[row] = words(cell) + joint
        return written

    def signed(self, cells: list[str], hang: Callable[[str], str], blank: str = "") -> list[str]:
        """Return the written cells, with the sign as `hang` writes it if marked, and else with `blank`."""
        if not any(self.marked):
            return cells
        signs = {x: hang(x if isinstance(x, str) else UNRELIABLE) if x else blank for x in set(self.marked)}
        return [cell + signs[marked] for cell, marked in zip(cells, self.marked, strict=True)]


@dataclass(frozen=True)
class Panel:
    """Columns of equal length, whose rows come in blocks of `block` rows each.

    Either every block has a line above it in `block_heads`, or none has.
    """

    stub: Sequence[Column]
    spanner: str
    body: Sequence[Column]
    block: int
    block_heads: Sequence[str] = ()
    caption: str = ""

    @property
    def columns(self) -> list[Column]:
        """The stub, and then the body."""
        return [*self.stub, *self.body]

    def blocks(self, rows: Iterable[str], head: Callable[[str], str]) -> list[list[str]]:
        """Group the rows that a format has written into blocks, each under its line as `head` writes it."""
        rows = list(rows)
        blocks = [rows[start : start + self.block] for start in range(0, len(rows), self.block)]
        for block, text in zip(blocks, self.block_heads, strict=False):
            block.insert(0, head(text))
        return blocks


def cut_to_fit(panels: Sequence[Panel], room: float, width: Callable[[Column], float]) -> list[Panel]:
    """Cut a table's panels into as few parts as will each fit the room, and repeat the stub in each part.

    All are cut at the same columns, so that a reader finds a column in the same place on every page.
    """
    if not panels:
        return []
    measured = [(sum(map(width, panel.stub)), list(map(width, panel.body))) for panel in panels]
    columns = len(panels[0].body)
    for count in range(1, columns + 1):
        size = math.ceil(columns / count)
        parts = [slice(start, start + size) for start in range(0, columns, size)]
        if all(stub + sum(body[part]) <= room for stub, body in measured for part in parts):
            break
    return [replace(panel, body=panel.body[part]) for panel in panels for part in parts]


def split_at_units(cell: str) -> tuple[str, str]:
    """Cut a cell where it is to be aligned: -18.83 gives -18 and .83. A word is all in the first part."""
    end = _END_OF_UNITS.search(cell)
    assert end is not None
    return cell[: end.start()], cell[end.start() :]


# A whole book has only a few hundred different shapes and heads.
@lru_cache(maxsize=1024)
def ems(text: str) -> float:
    """Return about how wide a numeral or a head is in print, in ems. The widths are Computer Modern's."""
    digits, is_power, exponent = re.sub(r"e(?=[-+]\d)", "\n", text).partition("\n")
    width = sum({".": 0.28, " ": 0.28, "-": 0.78, "−": 0.78, "∞": 1, "M": 1}.get(x, 0.5) for x in digits)
    # A power of ten is "×10" and a raised exponent, whose plus sign is dropped.
    return width + (1.8 + 0.6 * exponent.startswith("-") + 0.4 * (len(exponent) - 1) if is_power else 0)


def printed_width(column: Column) -> float:
    """Return about how wide a column is in print, in ems, without the gap beside it."""
    return max(sum(column.parts(ems)), ems(column.head))
