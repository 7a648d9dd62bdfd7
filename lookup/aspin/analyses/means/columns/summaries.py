"""A table that gives each group's size, mean and spread, in place of its readings."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key, listing
from aspin.reading.columns import groups, numerals
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows.ledger import Ledger
from aspin.reading.rows.statistics import named_in, rounds_to, words_in

# More than any program lists in a table of descriptive statistics.
_MOST_STATISTICS = 50
_COUNT = re.compile(
    r"(?:sample |group )?size|(?:number|no\.?) of (?:values|obs\w*|cases|readings|replicates)"
)
# "Geometric mean" and "Lower 95% CI of mean" name no statistic that is wanted.
_QUALIFIED = re.compile(r".*(?:geom|harm|trim|quadr|\bci\b|lower|upper|skew|kurt).*")


class GroupSummaries(NamedTuple):
    """Each group's mean, standard deviation and size."""

    figures: dict[str, tuple[float, float, float]]
    ledger: Ledger


def has_a_row_for_each_group(sheet: Sheet) -> bool:
    """Whether the header names a mean, a spread and a count."""
    return bool(_places(sheet.table.names))


def has_a_column_for_each_group(sheet: Sheet) -> bool:
    """Whether the rows' titles name those, with no reading above them."""
    if sheet.table.grid.numbers.size > _MOST_STATISTICS:
        return False
    titles = sheet.table.column(0).cells.tolist()
    return bool(_places(titles)) and bool(_statistics_in(titles[0]))


def check_not_under_each_name(sheet: Sheet) -> None:
    """Refuse a mean and a spread under each group's name, which would pass for replicates."""
    for names in (sheet.table.names, sheet.table.grid.row(0)):
        words = [_statistics_in(name) for name in names[:_MOST_STATISTICS] if len(words_in(name)) == 1]
        if words.count({"mean"}) > 1 and words.count({"SD"}) + words.count({"SEM"}) > 1:
            raise ValueError(
                "the columns hold each group's mean and spread; give --stats MEAN SD N for each group"
            )


def read(sheet: Sheet, chosen: Sequence[str]) -> GroupSummaries:
    """The summaries of the `chosen` groups, or else of all."""
    if places := _places(sheet.table.names):
        names, figures = _row_for_each(sheet, places)
    else:
        places = _places(sheet.table.column(0).cells.tolist())
        names, figures = _column_for_each(sheet, places)
    if len(set(names)) < len(names) or len(names) < 2:
        raise ValueError(f"a table of summaries needs two groups or more, each once; got {listing(names)}")
    mean, spread, count = figures
    if "SEM" in places:
        sheet.ledger.remarks.append("Each standard deviation is the table's standard error times √n.")
        spread = spread * np.sqrt(np.abs(count))
    picked = [groups.position(name, names, "group") for name in chosen] or range(len(names))
    return GroupSummaries({names[k]: (mean[k], spread[k], count[k]) for k in picked}, sheet.ledger)


def _places(names: Sequence[str]) -> dict[str, int]:
    """Where the mean, the SD or else the SEM, and the count are, if each is named just once."""
    found: dict[str, list[int]] = {}
    for k, name in enumerate(names):
        named = _statistics_in(name)
        # "Std. error of the mean" mentions three statistics, and is the first of these.
        if statistic := next((s for s in ("SEM", "SD", "mean", "count") if s in named), None):
            found.setdefault(statistic, []).append(k)
    needed = "mean", "SD" if "SD" in found else "SEM", "count"
    return {s: found[s][0] for s in needed} if all(len(found.get(s, ())) == 1 for s in needed) else {}


def _statistics_in(name: str) -> set[str]:
    if _QUALIFIED.fullmatch(key(name)):
        return set()
    return {"count"} if _COUNT.fullmatch(key(name)) else named_in(name)


def _row_for_each(sheet: Sheet, places: dict[str, int]) -> tuple[list[str], list[Array]]:
    columns = sheet.entries([sheet.table.column(j) for j in places.values()])
    figures, data = _figures(sheet, columns), sheet.account.data
    others = [
        sheet.table.column(j)[data] for j, name in enumerate(sheet.table.names) if not _statistics_in(name)
    ]
    titles = [column for column in others if not column.is_numeric and column.kinds.all()] or others[:1]
    names = [" ".join(cells) for cells in zip(*(column.cells for column in titles), strict=True)]
    names = names if any(names) else [str(k + 1) for k in range(data.sum())]
    if _ends_in_a_total(sheet, columns[0], figures[0], figures[2]):
        sheet.ledger.leave_out("a summary: all the groups together", columns[0].rows[-1:])
        return names[:-1], [values[:-1] for values in figures]
    return names, figures


def _ends_in_a_total(sheet: Sheet, column: Column, mean: Array, count: Array) -> bool:
    if count.size < 3 or count[-1] != count[:-1].sum() or column.rows[-1] in sheet.source.keep:
        return False
    # The groups' means are rounded too, which can cost the last digit.
    return bool(
        rounds_to(mean[-1], sheet.as_shown(column)[1].max() - np.log10(2), mean[:-1] @ count[:-1] / count[-1])
    )


def _column_for_each(sheet: Sheet, places: dict[str, int]) -> tuple[list[str], list[Array]]:
    named = [sheet.table.column(j) for j, name in enumerate(sheet.table.names) if j and name]
    columns = [column[np.array(list(places.values()))] for column in named if column.is_numeric]
    sheet.entries([column for column in named if column.is_numeric])
    return [column.name for column in columns], list(np.transpose(_figures(sheet, columns)))


def _figures(sheet: Sheet, columns: Sequence[Column]) -> list[Array]:
    for column in columns:
        for k in np.flatnonzero(column.kinds < Kind.NUMBER)[:1]:
            raise ValueError(f"{column.place(k)} is empty: fill it in, or give --skip-rows {column.rows[k]}")
    mark = sheet.decimal_mark(columns)
    return [numerals.finite(column, mark) for column in columns]
