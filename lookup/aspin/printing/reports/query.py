"""The reports of `aspin query`: critical values and p-values, for one case or for columns of cases.

Both have the same records: one for each case, level and method, in that order. A case from a file also has
its row number and its labels.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aspin.core.arguments import DEGREES_OF_FREEDOM, SHARE
from aspin.core.errors import with_caution
from aspin.core.means import cautions, methods
from aspin.core.means.cautions import Answers
from aspin.core.means.methods import METHODS
from aspin.core.means.query import critical_value, p_value
from aspin.core.means.sides import Alternative
from aspin.core.means.tabulated.method import Tabulated
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array
from aspin.printing.formats.figures import label, number, percent, sidedness
from aspin.printing.formats.report import Marked, Records, Report, Row, Section, footnote, mark

# The significant digits that are shown unless the user asks otherwise. Interpolation supports no more.
DIGITS = 6
# Found as 1 − c, a share below this would keep fewer than 12 of its digits.
_SMALL_SHARE = 1e-4

# Every key that a record can have, in order. Programs rely on the order, so a new key goes at the end.
RECORD_KEYS = (
    "method",
    "row",
    "nu1",
    "nu2",
    "c",
    "alpha",
    "statistic",
    "alternative",
    "critical_value",
    "p_value",
    "reliable",
    "theta",
)
# The inputs that people are shown, in order, and how the line above a single case writes each.
_INPUTS = ("row", "nu1", "nu2", "theta", "c", "alpha", "statistic")
_WRITTEN = {
    "nu1": "ν₁ = {}",
    "nu2": "ν₂ = {}",
    "theta": "θ = {}°",
    "c": "c = {}",
    "statistic": "statistic = {}",
}


class Question(NamedTuple):
    """What is asked of every case: by which methods, on which side, and to how many digits for people."""

    methods: Sequence[str]
    alternative: Alternative
    order: int
    digits: int


def of_one(case: dict[str, float], levels: Sequence[float], question: Question) -> Report:
    """Return each method's answers to one case, with a column for each level.

    The case has "nu1", "nu2" and "c", and may have "theta", "statistic" and "rest", which is 1 − c.
    """
    samples = _lesser_share_first(case)
    rows: list[Row] = []
    records: dict[float, list[dict[str, Any]]] = {level: [] for level in levels}
    all_cautions = []
    for name in question.methods:
        options: dict[str, Any] = {
            "method": name,
            "alternative": question.alternative,
            "order": question.order,
        }
        # Each of these is a value and its caution, which is empty if the value is reliable.
        criticals = [with_caution(partial(critical_value, *samples, level, **options)) for level in levels]
        answers = list(criticals)
        common = {"method": name, **case, "alternative": question.alternative}
        p_caution = ""
        if "statistic" in case:
            p, p_caution = with_caution(partial(p_value, case["statistic"], *samples, **options))
            answers.append((p, p_caution))
            common["p_value"] = p
        rows.append(
            [name, *(mark(_shown(value, question.digits), not caution) for value, caution in answers)]
        )
        all_cautions += [caution for _, caution in answers]
        for level, (value, caution) in zip(levels, criticals, strict=True):
            own = {"alpha": level, "critical_value": value, "reliable": not (caution or p_caution)}
            records[level].append(_in_order(common | own))

    heads = ["critical value"] if len(levels) == 1 else [percent(level) for level in levels]
    if "statistic" in case:
        heads.append("p-value")
    dfs = [f"{label(round(float(df), 2))} for {name}" for name, df in _dfs(samples, question).items()]
    df_notes = [f"Degrees of freedom: {_in_words(dfs)}."] if dfs else []
    return Report(
        f"Critical values at {_in_words(map(percent, levels))}, {sidedness(question.alternative)}",
        [", ".join(form.format(label(case[key])) for key, form in _WRITTEN.items() if key in case)],
        [Section(["method", *heads], [rows])],
        [record for level in levels for record in records[level]],
        [*df_notes, *_notes(all_cautions, question)],
    )


def of_many(
    cases: dict[str, Array], levels: Sequence[Array], labels: dict[str, Array], question: Question
) -> Report:
    """Return the answers to columns of cases, with a table for each level and one for the p-values.

    The cases have "row" and the keys that `of_one` takes. Each of `levels` is a column with a level for every
    case, and each of `labels` a column of text.
    """
    samples = _lesser_share_first(cases)
    test = question.alternative, question.order
    criticals = [
        {name: cautions.critical_values(*samples, level, name, *test) for name in question.methods}
        for level in levels
    ]
    p_values = {}
    if "statistic" in cases:
        p_values = {
            name: cautions.p_values(*samples, cases["statistic"], name, *test) for name in question.methods
        }

    sections, variants = [], []
    for level, answers in zip(levels, criticals, strict=True):
        inputs = cases | {"alpha": level}
        sections.append(_section("Critical values", inputs, answers, labels, question.digits))
        for name, critical in answers.items():
            columns = {"method": name, **inputs, "alternative": question.alternative}
            columns |= _answer_columns(critical, p_values.get(name))
            variants.append(_in_order(columns) | labels)
    if p_values:
        sections.append(_section("P-values", cases, p_values, labels, question.digits))

    if dfs := _dfs(samples, question):
        plain = {name: Answers(df, np.broadcast_to(True, df.shape), "") for name, df in dfs.items()}
        sections.append(_section("Degrees of freedom", cases, plain, labels, question.digits))

    count = cases["row"].size
    all_cautions = [answer.caution for answers in [*criticals, p_values] for answer in answers.values()]
    return Report(
        f"{count} {'query' if count == 1 else 'queries'}, {sidedness(question.alternative)}",
        [],
        sections,
        Records(count, variants),
        _notes(all_cautions, question),
    )


def _lesser_share_first(case: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """Return ν₁, ν₂ and c, with the samples swapped where c is so near 1 that it has lost the rest."""
    nu1, nu2 = (DEGREES_OF_FREEDOM.check(key, case[key]) for key in ("nu1", "nu2"))
    c = SHARE.check("c", case["c"])
    rest = case.get("rest", 1 - c)
    swap = rest < _SMALL_SHARE
    return np.where(swap, nu2, nu1), np.where(swap, nu1, nu2), np.where(swap, rest, c)


def _dfs(samples: tuple[Any, Any, Any], question: Question) -> dict[str, Array]:
    """Return the degrees of freedom of each method that is Student's t on them, since people report those."""
    nu1, nu2, c = samples
    variances = Variances((nu1, nu2), (c, 1 - c))
    of_student = (name for name in question.methods if METHODS[name].is_student)
    return {name: np.asarray(methods.find(name).df(variances)) for name in of_student}


def _answer_columns(critical: Answers, p: Answers | None) -> dict[str, Array]:
    """Return one method's columns of a record. A case is reliable only if both of its answers are."""
    if p is None:
        return {"critical_value": critical.values, "reliable": critical.reliable}
    return {
        "critical_value": critical.values,
        "p_value": p.values,
        "reliable": critical.reliable & p.reliable,
    }


def _section(
    caption: str, inputs: dict[str, Array], answers: dict[str, Answers], labels: dict[str, Array], digits: int
) -> Section:
    """Return a table with a row for each case: its inputs, each method's answer, and its labels."""
    keys = [key for key in _INPUTS if key in inputs]

    # The rows are made only when a format for people asks for them.
    def rows() -> Iterator[Row]:
        columns: list[Iterable[str | Marked]] = [_written(inputs[key]) for key in keys]
        columns += [_marked(answer, digits) for answer in answers.values()]
        yield from zip(*columns, *labels.values(), strict=True)

    return Section([*keys, *answers, *labels], [rows()], caption)


def _written(values: Array) -> Array:
    """Return a column of inputs as text. Most repeat, so each distinct one is written, and held, once."""
    distinct, index = np.unique(values, return_inverse=True)
    return np.array([label(value) for value in distinct.tolist()], dtype=object)[index]


def _marked(answers: Answers, digits: int) -> Iterator[str | Marked]:
    """Yield a column of answers as text, with the footnote's sign on those that are unreliable."""
    for value, reliable in zip(map(float, answers.values), answers.reliable, strict=True):
        text = _shown(value, digits)
        yield text if reliable else mark(text, reliable=False)


def _shown(value: float, digits: int) -> str:
    # To one digit, 14 would be written 1.e+01.
    return number(value, digits).replace(".e", "e")


def _in_order(record: dict[str, Any]) -> dict[str, Any]:
    return {key: record[key] for key in RECORD_KEYS if key in record}


def _in_words(items: Iterable[str]) -> str:
    """Return a list as it is said: "10%, 5% and 1%"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def _notes(all_cautions: Iterable[str], question: Question) -> list[str]:
    """Return the footnote for each distinct caution, and a note if more digits are shown than are known."""
    notes = [note for caution in dict.fromkeys(all_cautions) for note in footnote(caution)]
    interpolated = [name for name in question.methods if issubclass(METHODS[name], Tabulated)]
    if interpolated and question.digits > DIGITS:
        notes.append(
            f"The values of {_in_words(interpolated)} are interpolated, and are not assured beyond "
            f"{DIGITS} digits."
        )
    return notes
