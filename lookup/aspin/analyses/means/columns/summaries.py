"""--summaries: a table that gives each group's size, mean and spread, in place of its readings.

The three are found by their names, in the header or else down the first column.
"""

import re
from collections.abc import Sequence

import numpy as np

from aspin.analyses.means.columns import MeansOptions
from aspin.core.numerics.arrays import Array
from aspin.reading import groups
from aspin.reading.cells import numerals
from aspin.reading.cells.column import Column, Kind, key, listing
from aspin.reading.cells.statistic_names import less_unit, statistics_mentioned
from aspin.reading.sheet import Sheet

# More rows than any program lists in a table of descriptive statistics.
MOST_STATISTICS = 50
_COUNT = re.compile(
    r"(?:sample |group )?size|(?:number|no\.?) of (?:values|obs\w*|cases|readings|replicates)"
)
_X_BAR = re.compile("x[ -]bar|x\N{COMBINING MACRON}")
# "Geometric mean", "Relative SD" and "2 SD" name no statistic that is wanted.
_QUALIFIED = re.compile(
    r".*(?:geom|harm|trim|quadr|\bci\b|lower|upper|skew|kurt).*|[%2-9].*"
    r"|.*(?:\brel|margin|9\d ?%|(?:mean|average) (?:abs\w* )?dev).*"
)


def order_of_rows(sheet: Sheet, options: MeansOptions) -> Array | None:
    """Return `groups.first_rows`, if the groups are the rows and have names."""
    titles = _titles(sheet, options) if places_of_statistics(sheet.names) else []
    return groups.first_rows(titles, np.ones(sheet.rows.size, dtype=bool), sheet.ledger) if titles else None


def read(sheet: Sheet, options: MeansOptions, order: Array | None) -> dict[str, tuple[float, float, float]]:
    """Return each chosen group's mean, standard deviation and size, in the whole file's `order` if given."""
    if order is not None:
        sheet = sheet.only(np.argsort(order[sheet.rows], kind="stable"))
    if places := places_of_statistics(sheet.names):
        cells = zip(*(sheet.at(column.index).cells for column in _titles(sheet.whole, options)), strict=True)
        names = list(map(" ".join, cells))
        names = names if any(names) else [str(k + 1) for k in range(sheet.rows.size)]
        mean, spread, count = _figures(sheet, [sheet.at(j) for j in places.values()])
    elif places := places_of_statistics(sheet.at(0).cells[:MOST_STATISTICS].tolist()):
        named = sheet.columns(options.column) or [
            sheet.at(j) for j, name in enumerate(sheet.names) if j and name
        ]
        columns = [column[np.array(list(places.values()))] for column in named if column.is_numeric]
        names = [column.name for column in columns]
        mean, spread, count = np.reshape(_figures(sheet, columns), (-1, 3)).T if columns else np.empty((3, 0))
    else:
        raise ValueError(
            "--summaries needs columns, or rows, called n, mean, and SD or SEM, each once; "
            f"the file has {listing([*filter(None, sheet.names)])}"
        )
    if len(set(names)) < len(names) or len(names) < 2:
        raise ValueError(f"a table of summaries needs two groups or more, each once; got {listing(names)}")
    if "SEM" in places:
        sheet.ledger.remarks.append("Each standard deviation is the table's standard error times √n.")
        spread = spread * np.sqrt(np.abs(count))
    picked = [groups.position(name, names, "group") for name in options.groups] or range(len(names))
    return {names[k]: (mean[k], spread[k], count[k]) for k in picked}


def places_of_statistics(names: Sequence[str]) -> dict[str, int]:
    """Return where the mean, the SD or else the SEM, and the count are, if each is named just once."""
    found: dict[str, list[int]] = {}
    for k, name in enumerate(names):
        if statistic := statistic_in(name):
            found.setdefault(statistic, []).append(k)
    # Groups may be called M and S too, so only one of the two letters can stand for a statistic.
    if "mean" not in found:
        found["mean"] = [k for k, name in enumerate(names) if less_unit(name) == "m"]
    elif found.keys().isdisjoint({"SD", "SEM"}):
        found["SD"] = [k for k, name in enumerate(names) if less_unit(name) == "s"]
    needed = "mean", "SD" if "SD" in found else "SEM", "count"
    is_complete = all(len(found.get(statistic, ())) == 1 for statistic in needed)
    return {statistic: found[statistic][0] for statistic in needed} if is_complete else {}


def statistic_in(name: str) -> str | None:
    """Return the statistic that a name stands for.

    "Std. error of the mean" mentions three, and is the SEM.
    """
    if _COUNT.fullmatch(key(name)):
        return "count"
    if _X_BAR.fullmatch(less_unit(name)):
        return "mean"
    mentioned = set() if _QUALIFIED.fullmatch(key(name)) else statistics_mentioned(name)
    if {"SD", "mean"} <= mentioned and " of " in key(name):
        return "SEM"
    return next((s for s in ("SEM", "SD", "mean", "count", *sorted(mentioned)) if s in mentioned), None)


def _titles(sheet: Sheet, options: MeansOptions) -> list[Column]:
    """Return the columns that name the groups: --group, those of words, or else the first spare one."""
    by = {column.index for column in sheet.columns(options.by)}
    others = [sheet.at(j) for j, name in enumerate(sheet.names) if not statistic_in(name) and j not in by]
    words = [column for column in others if not column.is_numeric and column.kinds.all()]
    return sheet.columns(options.group) or words or others[:1]


def _figures(sheet: Sheet, columns: Sequence[Column]) -> list[Array]:
    sheet.check(columns)
    for column in columns:
        is_empty = column.kinds < Kind.NUMBER
        if is_empty.any():
            k = is_empty.argmax()
            raise ValueError(f"{column.place(k)} is empty: fill it in, or give --skip-rows {column.rows[k]}")
    mark = sheet.decimal_mark(columns)
    return [numerals.finite(column, mark) for column in columns]
