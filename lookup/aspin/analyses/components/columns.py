"""From a file and the options of `aspin components` to the readings of a study, with their factors."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aspin.analyses.components.mathematics.anova import Factor
from aspin.analyses.separately import SeparableOptions
from aspin.core.numerics.arrays import Array
from aspin.reading import groups
from aspin.reading.cells import numerals
from aspin.reading.cells.column import Column, Kind, key, listing
from aspin.reading.measured import stacked
from aspin.reading.sheet import Sheet

# As in "Early 1", "Ann 2nd" or "Day 2 rep 1": a level, and the number of the replicate.
_REPLICATE = re.compile(
    r"(.*?[^\W\d_].*?)[ _.#-]*(?:(?<![^\W\d_])(?:rep\w*?|trial)[ _.#-]*)?(\d{1,9})(?:st|nd|rd|th)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class StudyOptions(SeparableOptions):
    """The options that say how a study is laid out."""

    factor: tuple[str, ...] = ()
    nested: bool = False
    part: str | None = None
    across: str | None = None
    parts_across: bool = False

    COLUMNS = ("by", "value", "factor")

    @property
    def factor_across(self) -> str | None:
        """The name of the factor whose levels are the --value columns, if there is one."""
        return "part" if self.parts_across else self.across

    @property
    def are_parts_across(self) -> bool:
        """Whether that factor is the thing measured."""
        return self.parts_across or bool(self.across and self.part and key(self.part) == key(self.across))

    def labels(self, sheet: Sheet, names: Sequence[str]) -> list[Column]:
        """Return the named columns of labels. A form with a factor across may name each level only once."""
        return sheet.labels(names, may_fill=bool(self.factor_across))

    def factors_down(self, sheet: Sheet) -> list[Column]:
        """Return the factors that are columns. A --part that is not among them becomes the first."""
        names = list(self.factor)
        if self.part and not self.are_parts_across and sheet.column(self.part) not in sheet.columns(names):
            names.insert(0, self.part)
        return self.labels(sheet, names)


class Study(NamedTuple):
    """Readings measured from an origin, and their factors."""

    values: Array
    origin: float
    factors: list[Factor]
    # The place among the factors of the thing measured, in a gauge study.
    part: int | None
    name: str


def read(sheet: Sheet, measured: Sequence[Column], options: StudyOptions) -> Study:
    """Return the study. The `measured` columns are replicates, or else the levels of the factor across."""
    if not measured:
        raise ValueError("give --value, the column of measurements")
    if options.factor_across:
        is_blank = np.all([column.kinds == Kind.EMPTY for column in measured], axis=0)
        sheet.ledger.leave_out(f"nothing under any {options.factor_across}", sheet.rows[is_blank])
        sheet = sheet.only(~is_blank) if not is_blank.all() else sheet
        measured = [sheet.at(column.index) for column in measured]
    down = options.factors_down(sheet)
    readings, labels = stacked(sheet, measured, down)
    origin, arrays = numerals.measurements(readings, sheet.decimal_mark(readings))
    factors = [Factor(column.name or column.title, *groups.levels(column, sheet.ledger)) for column in labels]
    has_part_down = options.part and not options.are_parts_across
    part = [c.index for c in down].index(sheet.column(options.part or "").index) if has_part_down else None
    name = ", ".join(column.name for column in measured)

    if options.factor_across:
        levels, level_of_column = _levels_across(measured, may_share=not options.are_parts_across)
        across = Factor(options.factor_across, levels, np.repeat(level_of_column, list(map(len, arrays))))
        sheet.ledger.remarks.append(f"The {len(levels)} levels of {across.name} are {listing(levels, 30)}.")
        name = "the readings"
        if options.are_parts_across:
            # A form that one operator filled in has nothing to say of operators.
            factors = [factor for factor in factors if len(factor.levels) > 1]
            if not factors:
                sheet.ledger.remarks.append(
                    "There is no --factor with several operators, so the gauge has no reproducibility."
                )
        # Crossed parts come first, as on the reports of other programs for gauge studies.
        place = 0 if options.parts_across and not options.nested else len(factors)
        factors.insert(place, across)
        part = place if options.are_parts_across else part
    return Study(np.concatenate(arrays), origin, factors, part, name)


def _levels_across(columns: Sequence[Column], may_share: bool) -> tuple[list[str], list[int]]:
    """Return the levels that columns stand for, and each column's level.

    Each column is a level, unless they `may_share` one. Then a name covers the unnamed columns after it, and
    "Early 1", "Early 2", "Late 1", "Late 2" are two levels: several names, each counted from 1.
    """
    names = [column.name or column.title for column in columns]
    if not may_share:
        return names, list(range(len(names)))
    for k in range(1, len(names)):
        if not columns[k].name and columns[0].name and columns[k].index == columns[k - 1].index + 1:
            names[k] = names[k - 1]
    counted: dict[str, list[int]] = {}
    matches = [found for name in names if (found := _REPLICATE.fullmatch(name))]
    for found in matches:
        counted.setdefault(found[1], []).append(int(found[2]))
    is_counted = all(sorted(counts) == list(range(1, len(counts) + 1)) for counts in counted.values())
    if len(matches) == len(names) and len(counted) > 1 and is_counted:
        names = [found[1] for found in matches]
    levels = list(dict.fromkeys(names))
    return levels, list(map(levels.index, names))
