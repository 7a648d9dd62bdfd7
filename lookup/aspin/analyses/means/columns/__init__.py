"""From a file and the options of `aspin means` to named samples.

The samples are in long form (--value and --group), side by side (--column), or only summarised (--summaries).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aspin.analyses.separately import SeparableOptions
from aspin.core.numerics.arrays import Array
from aspin.reading import groups
from aspin.reading.cells import numerals
from aspin.reading.cells.column import Column, Kind, distinct_names
from aspin.reading.measured import stacked
from aspin.reading.sheet import Sheet


@dataclass(frozen=True)
class MeansOptions(SeparableOptions):
    """The options that choose the columns and the groups to compare."""

    group: tuple[str, ...] = ()
    column: tuple[str, ...] = ()
    summaries: bool = False
    groups: tuple[str, ...] = ()
    control: str | None = None

    COLUMNS = ("by", "value", "group", "column")


class Samples(NamedTuple):
    """Named samples, measured from an `origin` that holds the leading digits they share."""

    values: dict[str, Array]
    origin: float


def order_of_groups(sheet: Sheet, options: MeansOptions) -> Array:
    """Return `groups.first_rows` for a file in long form. A row with no reading does not count."""
    has_reading = np.any([column.kinds >= Kind.NUMBER for column in sheet.columns(options.value)], axis=0)
    return groups.first_rows(sheet.labels(options.group), np.asarray(has_reading), sheet.ledger)


def long_form(
    sheet: Sheet, measured: Sequence[Column], options: MeansOptions, order: Array | None = None
) -> Samples:
    """Return the samples in a column of measurements, or several of replicates, beside columns of labels.

    They come as they appear in these rows, unless the whole file's `order` is given.
    """
    factors = sheet.labels(options.group)
    has_na = "NA" in factors[0].cells[measured[0].kinds == Kind.NUMBER]
    parts, factors = stacked(sheet, measured, factors, [*options.groups, options.control or ""])
    labels = groups.combined(factors, sheet.ledger)
    if has_na and not options.groups and "NA" not in labels.cells:
        sheet.ledger.remarks.append("If NA is a group, name it with --groups or --control.")
    members = groups.members(labels, options.groups, sheet.ledger)
    if order is not None:
        members = dict(sorted(members.items(), key=lambda item: order[labels.rows[item[1][0]]]))
    # Another group's cells need not even be numbers.
    wanted = np.zeros(labels.cells.size, dtype=bool)
    wanted[np.concatenate(list(members.values()))] = True
    masks = np.split(wanted, np.cumsum([part.cells.size for part in parts])[:-1])
    chosen = [part[mask] for part, mask in zip(parts, masks, strict=True)]
    origin, arrays = numerals.measurements(chosen, sheet.decimal_mark(parts))
    values = np.zeros(wanted.size)
    values[wanted] = np.concatenate(arrays)
    return Samples({name: values[cells] for name, cells in members.items()}, origin)


def side_by_side(sheet: Sheet, names: Sequence[str]) -> Samples:
    """Return the samples that have a column each, or several under each one's name."""
    samples = columns_of_samples(sheet, names)
    titles = distinct_names([columns[0] for columns in samples])
    if len(samples[0]) > 1:
        places = "; ".join(f"{c[0].title}, columns {c[0].index + 1}–{c[-1].index + 1}" for c in samples[:12])
        sheet.ledger.remarks.append(f"Read as replicates: {places}.")
    # One part of a file may have fewer replicates than another.
    samples = [[c for c in columns if np.any(c.kinds >= Kind.NUMBER)] or columns for columns in samples]
    every = [column for columns in samples for column in columns]
    sheet.check(every)
    readings = [sheet.complete([column.bare], unit="reading")[0] for column in every]
    origin, arrays = numerals.measurements(readings, sheet.decimal_mark(readings))
    parts = iter(arrays)
    pooled = [np.concatenate([next(parts) for _ in columns]) for columns in samples]
    return Samples(dict(zip(titles, pooled, strict=True)), origin)


def columns_of_samples(sheet: Sheet, names: Sequence[str]) -> list[list[Column]]:
    """Return each sample's columns.

    If every name stands over several columns, merged, repeated or above the first, it covers them all, as in
    Prism's exports. Otherwise each sample is one column. A column's number always stands for it alone.
    """
    covered = covered_by(sheet, names)
    return covered or [[column] for column in sheet.columns(names)]


def covered_by(sheet: Sheet, names: Sequence[str]) -> list[list[Column]]:
    """Return the columns under each name if every name covers several, and otherwise nothing."""
    samples = []
    for name in names:
        places = sheet.places_of(name)
        columns = sheet.under(sheet.at(places[0])) if places else []
        if len(columns) < 2 or places[-1] > columns[-1].index:
            return []
        samples.append(columns)
    return samples
