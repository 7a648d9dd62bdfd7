"""A report's records at full precision, for programs: as CSV and as JSON."""

import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, repeat
from typing import Any

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.printing.formats import escaping
from aspin.printing.formats.report import Records, Report


def as_csv(report: Report) -> Iterator[str]:
    """Yield a header, and a row for each record."""
    last = _last_column(report)
    if isinstance(report.records, Records):
        variants = [variant | last for variant in report.records.variants]
        yield from _csv_of_columns(replace(report.records, variants=variants))
        return
    for number, record in enumerate(report.records):
        if number == 0:
            yield _row([*record, *last])
        yield _row([*record.values(), *last.values()])


def as_grid(report: Report) -> Iterator[str]:
    """Yield a published table as CSV whose rows and columns are those of the page."""
    last = _last_column(report)
    for row in report.grid:
        # A title stands alone in its row, and only the heads are all words.
        is_head = all(isinstance(cell, str) for cell in row)
        yield _row(row if len(row) < 2 else [*row, *(last if is_head else last.values())])


def _last_column(report: Report) -> dict[str, str]:
    """Return the head and the value of a column that names any quick tables, since CSV has no notes."""
    return {"quick_tables": " ".join(report.quick)} if report.quick else {}


def _row(values: Iterable[object]) -> str:
    return ",".join(map(_field, values))


def _field(value: object) -> str:
    """Return one CSV field. Truth values are in lower case, as in JSON, and text is quoted if it must be."""
    if value is None:
        return ""
    text = escaping.spreadsheet(value) if isinstance(value, str) else str(value).lower()
    if '"' in text or "," in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def _csv_of_columns(records: Records) -> Iterator[str]:
    """Yield a header, and then the rows of each chunk as one string. No dictionary is made for a record."""
    yield _row(records.variants[0].keys())
    # The variants share their columns of inputs, and a shared column is written only once.
    columns = {id(column): column for variant in records.variants for column in variant.values()}
    for part in records.chunks():
        written: dict[int, Iterable[str]] = {
            identity: repeat(_field(column)) if isinstance(column, str) else _fields(column[part])
            for identity, column in columns.items()
        }
        rows_of_variants = [
            map(",".join, zip(*(written[id(column)] for column in variant.values()), strict=False))
            for variant in records.variants
        ]
        yield "\n".join(chain.from_iterable(zip(*rows_of_variants, strict=True)))


def _fields(values: Array) -> list[str]:
    """Return a column as CSV fields. Writing a float is slow, so each distinct value is written once."""
    if values.dtype.kind not in "fib":
        return list(map(_field, values.tolist()))
    distinct, index = np.unique(values, return_inverse=True)
    write = _field if values.dtype == bool else str
    return list(np.array(list(map(write, distinct.tolist())), dtype=object)[index].tolist())


def as_json(report: Report) -> Iterator[str]:
    """Yield one object, with the title, any assumptions, the details, the notes, and a record to a line."""
    opening: dict[str, Any] = {"title": report.title}
    if report.assumptions or report.origin:
        opening["assumptions"] = list(report.assumptions)
    if report.quick:
        opening["quick_tables"] = list(report.quick)
    head = json.dumps(_strict({**opening, **report.details, "notes": report.notes}), indent=2)
    # The object is reopened, so that the records can follow without all being held at once.
    yield head.removesuffix("\n}") + ',\n  "records": ['
    # Each line waits for the next, because the last one takes no comma.
    waiting = ""
    for record in report.records:
        if waiting:
            yield f"{waiting},"
        waiting = f"    {json.dumps(_strict(record))}"
    yield f"{waiting}\n  ]\n}}"


def _strict(value: Any) -> Any:
    """Return the value as strict JSON can hold it: NaN becomes null, and an infinity becomes a string."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
