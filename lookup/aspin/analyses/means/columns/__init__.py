"""The samples that a comparison takes from a file, in long form or side by side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspin.analyses.means import guesses
from aspin.analyses.means.columns import group_summaries
from aspin.analyses.means.columns.group_summaries import GroupSummaries
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, listing
from aspin.reading.columns import groups, numerals, replicates
from aspin.reading.columns.measured import named_columns, stacked
from aspin.reading.columns.roles import note_other_labels
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows.ledger import Ledger
from aspin.reading.source import Source


class Samples(NamedTuple):
    """Named samples, measured from an `origin` that holds the leading digits they share."""

    values: dict[str, Array]
    origin: float
    ledger: Ledger


def long_form(
    source: Source,
    values: Sequence[str],
    factors: Sequence[str],
    chosen: Sequence[str] = (),
    control: str | None = None,
) -> Samples:
    """Columns of labels, and one of measurements or several of replicates."""
    sheet = Sheet(source, [*values, *factors])
    measured, labels = named_columns(sheet, values), [sheet.column(name) for name in factors]
    found = _by_label(sheet, measured, labels, chosen, control)
    note_other_labels(sheet, [*measured, *labels])
    return found


def side_by_side(source: Source, names: Sequence[str]) -> Samples | GroupSummaries:
    """A column for each sample, or several under its name."""
    sheet = Sheet(source, names)
    if group_summaries.has_a_column_for_each_group(sheet):
        return group_summaries.read(sheet, [sheet.column(name).name for name in names])
    group_summaries.check_not_under_each_name(sheet)
    samples = [replicates.named(sheet, name) for name in names]
    if not replicates.are_replicates(samples):
        samples = [[column] for column in named_columns(sheet, names)]
    found = _by_column(sheet, samples)
    note_other_labels(sheet, [column for columns in samples for column in columns])
    return found


def any_form(
    source: Source, chosen: Sequence[str] = (), control: str | None = None
) -> Samples | GroupSummaries:
    """Whichever form the columns leave no doubt of."""
    sheet = Sheet(source)
    if group_summaries.has_a_row_for_each_group(sheet) or group_summaries.has_a_column_for_each_group(sheet):
        return group_summaries.read(sheet, chosen)
    group_summaries.check_not_under_each_name(sheet)
    found = guesses.find(sheet, labelled_only=bool(chosen))
    if isinstance(found, guesses.LongForm):
        return _by_label(sheet, [found.measured], [found.labels], chosen, control)
    return _by_column(sheet, found)


def _by_label(
    sheet: Sheet,
    measured: Sequence[Column],
    factors: Sequence[Column],
    chosen: Sequence[str],
    control: str | None,
) -> Samples:
    has_na = "NA" in factors[0].cells[measured[0].kinds == Kind.NUMBER]
    parts, factors = stacked(sheet, measured, factors, [*chosen, control or ""])
    labels = groups.combined(factors, sheet.ledger)
    if has_na and not chosen and "NA" not in labels.cells:
        sheet.ledger.remarks.append("If NA is a group, name it with --groups or --control.")
    members = groups.members(labels, chosen, sheet.ledger)
    # Another group's cells need not even be numbers.
    wanted = np.zeros(labels.cells.size, dtype=bool)
    wanted[np.concatenate(list(members.values()))] = True
    masks = np.split(wanted, np.cumsum([part.cells.size for part in parts])[:-1])
    chosen_parts = [part[mask] for part, mask in zip(parts, masks, strict=True)]
    origin, arrays = numerals.measurements(chosen_parts, sheet.decimal_mark(parts))
    values = np.zeros(wanted.size)
    values[wanted] = np.concatenate(arrays)
    return Samples({name: values[cells] for name, cells in members.items()}, origin, sheet.ledger)


def _by_column(sheet: Sheet, samples: Sequence[list[Column]]) -> Samples:
    names = [columns[0].name or columns[0].title for columns in samples]
    if len(set(names)) < len(names):
        raise ValueError(
            f"the samples need different columns, of different names; got {listing(names)}; "
            "give two --columns by number, from 1"
        )
    if replicates.are_replicates(samples):
        replicates.announce(sheet, samples)
    columns = sheet.readings([column for columns in samples for column in columns], independent=True)
    columns = [sheet.complete([column], unit="reading")[0] for column in columns]
    origin, arrays = numerals.measurements(columns, sheet.decimal_mark(columns))
    parts = iter(arrays)
    pooled = [np.concatenate([next(parts) for _ in columns]) for columns in samples]
    return Samples(dict(zip(names, pooled, strict=True)), origin, sheet.ledger)
