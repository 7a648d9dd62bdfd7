"""A report's records at full precision, for programs: as CSV and as JSON."""

import json
import math
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from typing import Any

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.printing.formats import escaping
from aspin.printing.formats.report import Records, Report


def _field(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    text = escaping.spreadsheet(value)
    return '"' + text.replace('"', '""') + '"' if '"' in text or "," in text else text


def as_csv(report: Report) -> Iterator[str]:
    """A header, and a row for each record."""
    if not isinstance(records := report.records, Records):
        for k, record in enumerate(records):
            yield from (",".join(map(_field, row)) for row in ([] if k else [record]) + [record.values()])
        return
    yield ",".join(map(_field, records.variants[0]))
    for part in records.chunks():
        written: dict[int, Iterable[str]] = {}
        for column in chain(*(variant.values() for variant in records.variants)):
            if id(column) not in written:
                written[id(column)] = (
                    repeat(_field(column)) if isinstance(column, str) else _numerals(column[part])
                )
        tables = [
            map(",".join, zip(*(written[id(x)] for x in variant.values()), strict=False))
            for variant in records.variants
        ]
        yield "\n".join(chain.from_iterable(zip(*tables, strict=True)))


def as_grid(report: Report) -> Iterator[str]:
    """Yield a published table as CSV whose rows and columns are those of the page."""
    return (",".join(map(_field, row)) for row in report.grid)


def _numerals(values: Array) -> list[str]:
    """Writing a float is slow, so each distinct one is written once."""
    distinct, index = np.unique(values, return_inverse=True)
    return list(np.array(list(map(str, distinct.tolist())), dtype=object)[index].tolist())


def as_json(report: Report) -> Iterator[str]:
    """One object. Strict JSON has no NaN or infinity, so those are null and a string."""

    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [strict(item) for item in value]
        if isinstance(value, float) and not math.isfinite(value):
            return None if math.isnan(value) else str(value)
        return value

    head = json.dumps(strict({"title": report.title, **report.details, "notes": report.notes}), indent=2)
    yield head.removesuffix("\n}") + ',\n  "records": ['
    last = ""
    for record in report.records:
        if last:
            yield f"{last},"
        last = f"    {json.dumps(strict(record))}"
    yield f"{last}\n  ]\n}}"
