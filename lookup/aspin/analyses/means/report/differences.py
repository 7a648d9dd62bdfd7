"""The report of `aspin means` on differences: of two groups, of every pair, or of each with a control."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from aspin.analyses.means.mathematics.many_groups import Family
from aspin.analyses.moments import Summary
from aspin.core.errors import with_caution
from aspin.core.means.methods import METHODS
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import Array
from aspin.printing.formats.figures import label, limits, number, percent, resolved, sidedness
from aspin.printing.formats.report import Marked, Report, Row, Section, footnote, mark

_OUTCOMES = "critical value", "p-value", "low", "high"
INDEPENDENT = "The samples were taken as independent, not as paired."


@dataclass(frozen=True)
class Comparisons:
    """Named groups, measured from an origin; and for each method, their comparisons with its caution."""

    groups: Mapping[str, Summary]
    origin: float
    families: Mapping[str, tuple[Family, str]]
    alternative: Alternative
    null: float
    confidence: float
    adjust: str


def describe(summaries: Mapping[str, Summary], origin: float) -> list[dict[str, Any]]:
    """Return each group's name, size, mean and standard deviation."""
    return [
        {"group": name, "n": int(s.size) if s.size % 1 == 0 else float(s.size)}
        | {"mean": float(origin + s.mean), "sd": float(s.standard_deviation)}
        for name, s in summaries.items()
    ]


def group_row(group: Mapping[str, Any]) -> list[str]:
    """Return the cells of a group that `describe` has described."""
    return [group["group"], label(group["n"]), resolved(group["mean"], group["sd"]), number(group["sd"])]


def outcome_cells(record: Mapping[str, Any], of_test: str, of_interval: str) -> list[Marked]:
    """Return a record's last cells in a table of `outcomes`, marked where there is a caution."""
    return [
        mark(number(record["critical_value"]), not of_interval),
        mark(number(record["p_value"]), not of_test),
        *(mark(end, not of_interval) for end in limits(record["low"], record["high"], record["estimate"])),
    ]


def outcomes(
    heads: Sequence[str], rows: Sequence[Row], records: Sequence[Mapping[str, Any]], caption: str
) -> Section:
    """Return a table of records whose rows end in `outcome_cells`.

    A method that is Student's t on some degrees of freedom shows them, since people must report those.
    """
    dfs = [label(round(r["df"], 2)) if METHODS[r["method"]].is_student else "" for r in records]
    if any(dfs):
        rows = [[*row[: len(heads)], df, *row[len(heads) :]] for row, df in zip(rows, dfs, strict=True)]
    return Section([*heads, *["df"] * any(dfs), *_OUTCOMES], [rows], caption)


def report(comparisons: Comparisons) -> Report:
    """Return the report, with everything that is needed to check the result against a printed table."""
    groups = describe(comparisons.groups, comparisons.origin)
    found = {name: _records(comparisons, groups, name) for name in comparisons.families}
    first = next(iter(found.values()))[0]
    question = f"Null difference {label(comparisons.null)}, {percent(comparisons.confidence)} interval"
    sides = sidedness(comparisons.alternative)
    if len(groups) == 2:
        (pair,) = first
        title, lines = f"Difference of means: {pair_name(pair)}", [f"{question}, {sides}"]
        design = f"ν₁ = {label(pair['nu1'])}, ν₂ = {label(pair['nu2'])}, c = {label(pair['c'], 6)}"
        rows: list[Row] = [
            [name, resolved(pair["estimate"], pair["standard_error"]), number(pair["statistic"]), *cells[0]]
            for name, (_, cells, _) in found.items()
        ]
        caption = f"Standard error {number(pair['standard_error'])}, {design}"
        pairs = [records[0] for records, _, _ in found.values()]
        sections = [outcomes(["method", "difference", "statistic"], rows, pairs, caption)]
    else:
        title = f"Differences of means: {len(first)} comparisons of {len(groups)} groups"
        lines = [
            f"{question}s that hold together (bonferroni), {sides}; p-values adjusted by {comparisons.adjust}"
        ]
        rows = [
            [
                pair_name(r),
                resolved(r["estimate"], r["standard_error"]),
                number(r["standard_error"]),
                number(r["statistic"]),
                label(r["nu1"]),
                label(r["nu2"]),
                number(r["c"], 4),
            ]
            for r in first
        ]
        sections = [
            Section(["comparison", "difference", "standard error", "statistic", "ν₁", "ν₂", "c"], [rows])
        ]
        for name, (records, cells, _) in found.items():
            rows = [[pair_name(record), *row] for record, row in zip(records, cells, strict=True)]
            level = label((1 - comparisons.confidence) / len(first), 4)
            sections.append(outcomes(["comparison"], rows, records, f"{name}, each interval at α = {level}"))
    return Report(
        title,
        [*lines, INDEPENDENT],
        [Section(["group", "n", "mean", "sd"], [list(map(group_row, groups))]), *sections],
        [record for records, _, _ in found.values() for record in records],
        [note for _, _, caution in found.values() for note in footnote(caution)],
    )


def profile(records: Sequence[Mapping[str, Any]]) -> Section:
    """Return an analysis in brief, for a report on several: each comparison, by the first method."""
    first = records[0]
    rows: list[Row] = [
        [
            pair_name(record),
            resolved(record["estimate"], record["standard_error"], 4),
            *(
                mark(end, record["reliable"])
                for end in limits(record["low"], record["high"], record["estimate"], 4)
            ),
            mark(number(record["p_value"], 3), record["reliable"]),
        ]
        for record in records
        if record["method"] == first["method"]
    ]
    caption = (
        f"{percent(first['confidence'])} intervals, {sidedness(first['alternative'])} ({first['method']})"
    )
    return Section(["comparison", "estimate", "low", "high", "p-value"], [rows], caption)


def pair_name(record: Mapping[str, Any]) -> str:
    """Return the difference that a record is about, or its contrast, as in "a − 0.5 × b − 0.5 × c"."""
    if "weight1" not in record:
        return f"{record['group1']} − {record['group2']}"
    terms = [(record[key], record[key.replace("weight", "group")]) for key in record if "weight" in key]
    written = (
        f"{'+' if weight > 0 else '−'} {'' if abs(weight) == 1 else label(abs(weight), 3) + ' × '}{group}"
        for weight, group in terms
        if weight
    )
    return " ".join(written).removeprefix("+ ")


def _records(
    comparisons: Comparisons, groups: Sequence[dict[str, Any]], method: str
) -> tuple[list[dict[str, Any]], list[list[Marked]], str]:
    """Return one method's records, their `outcome_cells`, and its caution."""
    family, of_test = comparisons.families[method]
    each, level = family.unadjusted, family.each_confidence(comparisons.confidence)
    (low, high), of_interval = with_caution(partial(each.confidence_interval, level))
    n, sd = (np.array([group[key] for group in groups], dtype=float) for key in ("n", "sd"))
    nu1, nu2 = n[family.first] - 1, n[family.second] - 1
    with np.errstate(invalid="ignore"):
        c = np.minimum((sd[family.first] / np.sqrt(nu1 + 1) / each.standard_error) ** 2, 1)
    critical = each.critical_value(1 - level)
    leading = {
        "estimate": each.estimate,
        "statistic": each.statistic,
        "p_value": family.pvalue,
        "low": low,
        "high": high,
    }
    trailing = {
        "standard_error": each.standard_error,
        "nu1": nu1,
        "nu2": nu2,
        "c": c,
        "critical_value": critical,
        "df": each.df,
    }
    common = {
        "alternative": comparisons.alternative,
        "null": comparisons.null,
        "confidence": comparisons.confidence,
    }
    if len(groups) > 2:
        trailing["unadjusted_p_value"] = each.pvalue

    def at(k: int, columns: Mapping[str, Array]) -> dict[str, Any]:
        return {key: float(column[k]) for key, column in columns.items()}

    records: list[dict[str, Any]] = [
        {"method": method, **at(k, leading), "reliable": not (of_test or of_interval)}
        | {f"{key}{side}": x for side, i in enumerate(pair, start=1) for key, x in groups[i].items()}
        | common
        | at(k, trailing)
        | ({"adjust": comparisons.adjust} if len(groups) > 2 else {})
        for k, pair in enumerate(zip(family.first, family.second, strict=True))
    ]
    return records, [outcome_cells(r, of_test, of_interval) for r in records], of_test or of_interval
