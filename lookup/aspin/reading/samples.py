"""The samples that each analysis takes from a file, in long form or side by side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading import numerals
from aspin.reading.columns import Column, listing
from aspin.reading.ledger import Ledger
from aspin.reading.roles import Role, is_derived, may_be_code, role_of
from aspin.reading.sheet import Sheet
from aspin.reading.source import Source


class Samples(NamedTuple):
    """Named samples, measured from an `origin` that holds the leading digits they share."""

    values: dict[str, Array]
    origin: float
    ledger: Ledger


class Vectors(NamedTuple):
    """Two named samples with a column for each variable, each measured from its own origin."""

    values: dict[str, Array]
    origins: Array
    variables: list[str]
    ledger: Ledger


class Layout(NamedTuple):
    """Readings measured from an origin; and each factor's name, levels, and level for each reading."""

    values: Array
    origin: float
    factors: list[tuple[str, list[str], Array]]
    name: str
    ledger: Ledger


def long_form(source: Source, value: str, group: str, chosen: Sequence[str]) -> Samples:
    """A column of measurements, and one of labels."""
    sheet = Sheet(source, [value, group])
    return _by_label(sheet, sheet.column(value), sheet.column(group), chosen)


def side_by_side(source: Source, names: Sequence[str]) -> Samples:
    """A column for each sample."""
    sheet = Sheet(source, names)
    return _by_column(sheet, [sheet.column(name) for name in names])


def either_form(source: Source, chosen: Sequence[str]) -> Samples:
    """Whichever of the two the columns leave no doubt of."""
    sheet = Sheet(source)
    roles = {column: role_of(column) for column in sheet.columns}
    measured, labels, codes = (
        [c for c in roles if roles[c] == r] for r in (Role.MEASUREMENT, Role.LABEL, Role.CODE)
    )
    codes += [column for column in measured if may_be_code(column, measured)]
    if len(measured) == len(labels) == 1 and not codes:
        _note_unused(sheet, roles, [*measured, *labels])
        sheet.ledger.remarks.append(
            f"Column {measured[0].name!r} was compared between the groups in {labels[0].name!r}."
        )
        return _by_label(sheet, measured[0], labels[0], chosen)
    if len(measured) > 1 and not labels and not codes and not chosen:
        _check_underived(sheet, measured)
        _note_unused(sheet, roles, measured)
        count = "two" if len(measured) == 2 else len(measured)
        sheet.ledger.remarks.append(
            f"The {count} columns were taken as {count} samples. If one holds labels, give --group."
        )
        return _by_column(sheet, measured)
    seen = [
        f"{c.name!r:.50} ({(Role.CODE if c in codes else role).value})"
        for c, role in list(roles.items())[:12]
    ]
    raise ValueError(f"give --value and --group, or two --columns, out of what look like {', '.join(seen)}")


def vectors(source: Source, group: str, names: Sequence[str], chosen: Sequence[str]) -> Vectors:
    """The named variables, or else every measurement, in two groups."""
    sheet = Sheet(source, [group, *names])
    labels, measured = sheet.column(group), [sheet.column(name) for name in names]
    if not names:
        roles = {column: role_of(column) for column in sheet.columns if column is not labels}
        measured = [column for column, role in roles.items() if role == Role.MEASUREMENT]
        _note_unused(sheet, roles, measured)
        if not measured:
            raise ValueError(
                f"there is no column of measurements beside {labels.name!r}; name one with --value"
            )
        sheet.ledger.remarks.append(
            f"The variables are {listing([c.name for c in measured])}; --value names others."
        )
    *measured, labels = sheet.complete(measured, [labels])
    mark, members = sheet.decimal_mark(measured), sheet.groups(labels, chosen)
    if len(members) > 2:
        raise ValueError(
            f"column {labels.name!r} has {len(members)} group(s): {listing(list(members))}; "
            "choose two with --groups A B"
        )
    origins, pairs = zip(
        *(numerals.measurements([c[k] for k in members.values()], mark) for c in measured), strict=True
    )
    tables = map(np.column_stack, zip(*pairs, strict=True))
    return Vectors(
        dict(zip(members, tables, strict=True)), np.array(origins), [c.name for c in measured], sheet.ledger
    )


def layout(source: Source, values: Sequence[str], factors: Sequence[str]) -> Layout:
    """The readings in one or more columns of replicates, with the factors' levels for each."""
    sheet = Sheet(source, [*values, *factors])
    measured, labels = [sheet.column(name) for name in values], [sheet.column(name) for name in factors]
    sheet.check_distinct([*measured, *labels])
    parts = [sheet.complete([column], labels, "reading" if measured[1:] else "row") for column in measured]
    origin, arrays = numerals.measurements(
        [part[0] for part in parts], sheet.decimal_mark([part[0] for part in parts])
    )
    rows = np.searchsorted(measured[0].rows, np.concatenate([part[0].rows for part in parts]))
    classified = [(column.name, *sheet.levels(column[rows])) for column in labels]
    return Layout(
        np.concatenate(arrays), origin, classified, ", ".join(c.name for c in measured), sheet.ledger
    )


def _by_label(sheet: Sheet, measured: Column, labels: Column, chosen: Sequence[str]) -> Samples:
    measured, labels = sheet.complete([measured], [labels])
    members = sheet.groups(labels, chosen)
    rows = np.concatenate(list(members.values()))
    origin, (values,) = numerals.measurements([measured[rows]], sheet.decimal_mark([measured]))
    parts = np.split(values, np.cumsum([member.size for member in members.values()])[:-1])
    return Samples(dict(zip(members, parts, strict=True)), origin, sheet.ledger)


def _by_column(sheet: Sheet, columns: Sequence[Column]) -> Samples:
    names = [column.name for column in columns]
    if len(set(names)) < len(names):
        raise ValueError(f"the samples need different columns, of different names; got {listing(names)}")
    columns = [sheet.complete([column], unit="reading")[0] for column in columns]
    origin, arrays = numerals.measurements(columns, sheet.decimal_mark(columns))
    return Samples(dict(zip(names, arrays, strict=True)), origin, sheet.ledger)


def _note_unused(sheet: Sheet, roles: dict[Column, Role], used: Sequence[Column]) -> None:
    for role in Role:
        if names := [column.name for column in roles if roles[column] == role and column not in used]:
            sheet.ledger.remarks.append(f"Not used, as holding {role.value}: column {listing(names)}.")


def _check_underived(sheet: Sheet, columns: Sequence[Column]) -> None:
    if len(columns) > 2:
        mark = sheet.decimal_mark(columns)
        *others, last = (numerals.values_of(column, mark) for column in columns)
        if is_derived(last, others):
            raise ValueError(
                f"column {columns[-1].name!r} seems to be calculated from the others; "
                "name the samples with --columns A B, or with --column for each"
            )
