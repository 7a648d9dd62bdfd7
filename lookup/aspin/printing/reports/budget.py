"""The report on an uncertainty budget, or on any linear combination."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from aspin.core.errors import with_caution
from aspin.core.numerics.arrays import Array
from aspin.inference.linear import MeanResult
from aspin.printing.formats.figures import label, limits, number, percent, resolved
from aspin.printing.formats.report import Report, Row, Section, footnote, mark


def report(
    names: Sequence[str],
    terms: Mapping[str, Array],
    results: Mapping[str, MeanResult[float]],
    confidence: float,
) -> Report:
    """Each term's share, and each method's coverage factor and interval."""
    first = next(iter(results.values()))
    shares = (terms["weight"] * terms["standard_error"] / first.standard_error) ** 2
    with np.errstate(divide="ignore"):
        df = float(1 / np.sum(shares**2 / terms["df"]))

    rows: list[Row] = []
    records, notes = [], []
    for method, result in results.items():
        (low, high), caution = with_caution(partial(result.confidence_interval, confidence))
        factor = result.critical_value(1 - confidence)
        figures = number(factor), number(factor * result.standard_error), *limits(low, high, result.estimate)
        rows.append([method, *(mark(figure, not caution) for figure in figures)])
        records.append(
            {"method": method, "estimate": result.estimate, "standard_error": result.standard_error, "df": df}
            | {
                "coverage_factor": factor,
                "low": low,
                "high": high,
                "confidence": confidence,
                "reliable": not caution,
            }
        )
        notes += footnote(caution)
    listed = [
        {"name": name, **{key: float(column[k]) for key, column in terms.items()}, "share": float(shares[k])}
        for k, name in enumerate(names)
    ]
    budget = [
        [name, *(label(column[k], 15) for column in terms.values()), f"{shares[k]:.1%}"]
        for k, name in enumerate(names)
    ]
    return Report(
        f"Combination of {len(names)} term{'s' * (len(names) > 1)}",
        [
            f"estimate: {resolved(first.estimate, first.standard_error)}",
            f"combined standard uncertainty: {number(first.standard_error)}",
            f"effective degrees of freedom: {label(df, 4)}",
        ],
        [
            Section(["term", *(key.replace("_", " ") for key in terms), "share"], [budget]),
            Section(
                ["method", "coverage factor", "expanded", "low", "high"],
                [rows],
                f"{percent(confidence)} intervals",
            ),
        ],
        records,
        notes,
        {"terms": listed},
    )
