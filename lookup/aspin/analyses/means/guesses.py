"""How a file holds its groups, when no column is named. A doubt is refused, with the way to settle it."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aspin.reading.cells.column import Column, Kind, key
from aspin.reading.columns import replicates
from aspin.reading.columns.roles import GROUPING, IDENTIFIER, Role, may_be_code, numbers_in, roles_of
from aspin.reading.columns.sheet import Sheet
from aspin.reading.columns.unused import names_a_result, note_unused, outside_the_margin
from aspin.reading.rows.headers import number_replicates
from aspin.reading.rows.ledger import spans

_NAME_THEM = "give --value and --group, or the samples with --columns A B or a --column for each"
_AXIS = re.compile(r"(?:time|days?|weeks?|months?|hours?|minutes?|age|dose|conc\w*|distance|wavelength)\b.*")


class LongForm(NamedTuple):
    """A column of measurements, and one of labels."""

    measured: Column
    labels: Column


def find(sheet: Sheet, labelled_only: bool) -> LongForm | list[list[Column]]:
    """The long form, or else the columns of each sample."""
    columns = outside_the_margin(sheet)
    roles = roles_of(sheet, columns)
    measured, labels, codes = (
        [c for c in columns if roles[c] == role] for role in (Role.MEASUREMENT, Role.LABEL, Role.CODE)
    )
    if len(labels) == 1 and not measured:
        # Scores may run in a pattern by chance, and a long file has nothing else to compare.
        measured, codes = [column for column in codes if not GROUPING.fullmatch(key(column.name))], []
    codes += [column for column in measured if may_be_code(column, measured)]
    roles |= dict.fromkeys(codes, Role.CODE)

    if sheet.header.table_above and sheet.source.header is None:
        raise ValueError(
            f"the numbers in row {spans(sheet.header.table_above)} stand above the header that was found, in "
            f"row {sheet.header.row}; give the header's row with --header"
        )
    arrangement: LongForm | list[list[Column]]
    if len(measured) == len(labels) == 1 and not codes and Role.CALCULATED not in roles.values():
        arrangement, used = LongForm(measured[0], labels[0]), [*measured, *labels]
    elif len(measured) > 1 and not (labels or codes or labelled_only):
        arrangement, used = _side_by_side(roles, measured), measured
    else:
        _check_groups_are_not_rows(roles, measured)
        seen = ", ".join(f"{column.title} ({role.value})" for column, role in list(roles.items())[:12])
        raise ValueError(f"give --value and --group, or two --columns, out of what look like {seen}")
    note_unused(sheet, roles, used)
    return arrangement


def _side_by_side(roles: dict[Column, Role], measured: list[Column]) -> list[list[Column]]:
    """The columns of each sample."""
    _check_groups_are_not_rows(roles, measured)
    _check_all_are_samples(roles, measured)
    samples: list[list[Column]] = []
    for column in measured:
        if samples and column.name in ("", samples[-1][0].name) and column.index == samples[-1][-1].index + 1:
            samples[-1].append(column)
        else:
            samples.append([column])
    in_replicates = len(samples) > 1 and replicates.are_replicates(samples)
    for columns in samples:
        if not columns[0].name or (columns[1:] and not in_replicates):
            number = columns[bool(columns[0].name)].index + 1
            raise ValueError(
                f"column {number} has numbers and no name of its own; {_NAME_THEM}, by name or number"
            )
    spacings = {after[0].index - before[-1].index for before, after in pairwise(samples)}
    if len(spacings) > 1 and not in_replicates:
        raise ValueError(f"there seem to be several tables side by side; {_NAME_THEM}")
    titles = [c for c in roles if c.index < measured[0].index and not _only_counts(c)]
    if in_replicates and titles and np.count_nonzero(titles[0].kinds) > 1:
        raise ValueError(
            f"the rows of replicates have titles, in column {titles[0].title}, and may be different things; "
            "to pool them, give --columns A B or a --column for each group; --skip-rows leaves rows out"
        )
    return samples


def _check_all_are_samples(roles: dict[Column, Role], measured: list[Column]) -> None:
    for column in roles:
        if roles[column] == Role.CALCULATED or (column in measured and names_a_result(column.name)):
            raise ValueError(f"column {column.title} seems to be calculated from the others; {_NAME_THEM}")
        has_numbers = np.count_nonzero(column.kinds == Kind.NUMBER) > 1
        if has_numbers and not column.is_numeric and column.index > measured[0].index:
            raise ValueError(f"column {column.title} has both numbers and words; {_NAME_THEM}")
    if _is_axis(*measured[:2]):
        raise ValueError(f"column {measured[0].title} looks like an axis, and not a sample; {_NAME_THEM}")
    flags = [column for column in measured if set(column.cells) <= {"", "0", "1"}]
    if 1 < len(flags) == len(measured) - 1 and measured[0] not in flags:
        raise ValueError(
            f"column {flags[0].title} and the next seem only to mark each row's group; {_NAME_THEM}"
        )


def _is_axis(first: Column, second: Column) -> bool:
    """Whether the first column, unlike the second, is named like an axis or rises; or takes even steps."""
    named = [bool(_AXIS.fullmatch(key(column.name))) for column in (first, second)]
    x, y = numbers_in(first), numbers_in(second)
    # Five rises in a row come by chance once in 720 times.
    rises = [values.size > 5 and bool(np.all(np.diff(values) > 0)) for values in (x, y)]
    even = rises[0] and (np.allclose(np.diff(x, 2), 0) or np.allclose(x[2:] * x[:-2], x[1:-1] ** 2, atol=0))
    return named == [True, False] or rises == [True, False] or even


def _only_counts(column: Column) -> bool:
    """Whether it numbers the rows, with no word to say that the numbers mean anything."""
    unnamed = not column.name or bool(IDENTIFIER.fullmatch(key(column.name)))
    return unnamed and column.cells[0] == "1" and not np.any(column.kinds == Kind.TEXT)


def _check_groups_are_not_rows(roles: dict[Column, Role], measured: Sequence[Column]) -> None:
    """Refuse titles that name groups: with replicates beside them, or in the form WT-1, WT-2, KO-1, KO-2."""
    first = next((column for column in roles if not column.is_numeric), None)
    if len(measured) < 2 or first is None or first.index > measured[0].index or not first.kinds[:2].any():
        return
    titles = first.cells[(first.kinds == Kind.TEXT) & (measured[0].kinds == Kind.NUMBER)].tolist()
    stems = [found[1] for title in titles if (found := re.fullmatch(r"(.*?)\d+\W*", title))]
    if len(stems) > 1 and len(set(stems)) == 1:
        return
    readings = [column for column in measured if not names_a_result(column.name)]
    names = [column.name for column in readings if column.name]
    named_so = number_replicates(names) or GROUPING.fullmatch(key(first.name))
    if len(set(titles)) > 1 and (named_so or len(titles) <= len(names) == len(measured)):
        values = " ".join(f"--value {_option(column)}" for column in readings[:3])
        raise ValueError(
            f"the groups seem to be the rows, named in column {first.title}; if so, give "
            f"--group {_option(first)} {values}{' …' * (len(readings) > 3)}, with a --value for each "
            "replicate; if the columns are the groups, give --columns A B"
        )
    if 1 < len(set(stems)) <= len(stems) / 2:
        raise ValueError(
            f"the titles in column {first.title} put the rows in groups of their own; {_NAME_THEM}"
        )


def _option(column: Column) -> str:
    return column.name if re.fullmatch(r"[^\W\d]\w*", column.name) else str(column.index + 1)
