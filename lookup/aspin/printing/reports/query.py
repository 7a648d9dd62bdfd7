"""The reports on critical values and p-values."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from aspin.core.errors import with_caution
from aspin.core.means.query import critical_value, p_value
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import Array, Values
from aspin.printing.formats.figures import label, number, percent, sidedness
from aspin.printing.formats.report import Records, Report, Row, Section, footnote, mark


def of_one(case: dict[str, float], names: tuple[str, ...], alternative: Alternative, order: int) -> Report:
    """Each method's answers to one case."""
    rows: list[Row] = []
    records, notes = [], []
    for name in names:
        answers = {key: with_caution(ask) for key, ask in _questions(case, name, alternative, order).items()}
        rows.append([name, *(mark(number(float(value)), not caution) for value, caution in answers.values())])
        values = {key: value for key, (value, _) in answers.items()}
        caution = max(caution for _, caution in answers.values())
        records.append(
            {"method": name, **case, "alternative": alternative, **values, "reliable": not caution}
        )
        notes += footnote(caution)
    inputs = ", ".join(f"{key} = {label(value)}" for key, value in case.items() if key != "alpha")
    return Report(
        f"Critical values at {percent(case['alpha'])}, {sidedness(alternative)}",
        [inputs.replace("nu1", "ν₁").replace("nu2", "ν₂")],
        [Section(["method", "critical value", "p-value"][: len(rows[0])], [rows])],
        records,
        notes,
    )


def of_many(cases: dict[str, Array], names: tuple[str, ...], alternative: Alternative, order: int) -> Report:
    """The answers to columns of cases."""
    answers = {
        name: {key: ask() for key, ask in _questions(cases, name, alternative, order).items()}
        for name in names
    }

    def rows(key: str) -> Iterator[Row]:
        for values in np.column_stack([*cases.values(), *(answers[name][key] for name in names)]):
            yield [*map(label, values[: len(cases)].tolist()), *map(number, values[len(cases) :].tolist())]

    captions = {"critical_value": "Critical values", "p_value": "P-values"}
    sections = [Section([*cases, *names], [rows(key)], captions[key]) for key in answers[names[0]]]
    variants: list[dict[str, Any]] = [
        {"method": name, **cases, "alternative": alternative, **answers[name]} for name in names
    ]
    count = cases["row"].size
    return Report(f"{count} queries, {sidedness(alternative)}", [], sections, Records(count, variants))


def _questions(
    case: dict[str, Any], name: str, alternative: Alternative, order: int
) -> dict[str, Callable[[], Values]]:
    samples = case["nu1"], case["nu2"], case["c"]
    options: dict[str, Any] = {"method": name, "alternative": alternative, "order": order}
    questions = {"critical_value": lambda: critical_value(*samples, case["alpha"], **options)}
    if "statistic" in case:
        questions["p_value"] = lambda: p_value(case["statistic"], *samples, **options)
    return questions
