"""The report of `aspin means --contrast`, on one planned weighted sum of the means."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from aspin.analyses.budget.mathematics import MeanResult
from aspin.analyses.means.report.differences import INDEPENDENT, group_row, outcome_cells, outcomes
from aspin.core.errors import with_caution
from aspin.printing.formats.figures import label, number, percent, resolved, sidedness
from aspin.printing.formats.report import Report, Row, Section, footnote


def report(
    groups: Sequence[dict[str, Any]],
    weights: Sequence[float],
    results: Mapping[str, tuple[MeanResult[float], str]],
    null: float,
    confidence: float,
) -> Report:
    """Return the report on a contrast.

    `groups` are as `differences.describe` gives them, and `results` has each method's result with its
    caution.
    """
    weighted = [group | {"weight": weight} for group, weight in zip(groups, weights, strict=True)]
    terms = {
        f"{key}{k}": term[key] for k, term in enumerate(weighted, start=1) for key in ("group", "weight")
    }
    records: list[dict[str, Any]] = []
    rows: list[Row] = []
    notes = []
    for name, (result, of_test) in results.items():
        (low, high), of_interval = with_caution(partial(result.confidence_interval, confidence))
        critical, _ = with_caution(partial(result.critical_value, 1 - confidence))
        record = (
            {"method": name, "estimate": result.estimate, "statistic": result.statistic}
            | {"p_value": result.pvalue, "low": low, "high": high, "reliable": not (of_test or of_interval)}
            | {"alternative": result.alternative, "null": null, "confidence": confidence}
            | {"standard_error": result.standard_error, "critical_value": critical, "df": result.df}
            | terms
        )
        figures = resolved(result.estimate, result.standard_error), number(result.statistic)
        records.append(record)
        rows.append([name, *figures, *outcome_cells(record, of_test, of_interval)])
        notes += footnote(of_test or of_interval)
    if abs(total := sum(weights)) > 1e-9 * max(map(abs, weights)):
        notes.append(f"The weights add up to {label(total, 6)}, and not to zero.")
    return Report(
        f"Contrast of {len(groups)} means",
        [
            f"Null value {label(null)}, {percent(confidence)} interval, {sidedness(result.alternative)}",
            INDEPENDENT,
        ],
        [
            Section(
                ["group", "n", "mean", "sd", "weight"],
                [[[*group_row(group), label(group["weight"], 6)] for group in weighted]],
            ),
            outcomes(
                ["method", "contrast", "statistic"],
                rows,
                records,
                f"Standard error {number(result.standard_error)}",
            ),
        ],
        records,
        notes,
        {"groups": weighted},
    )
