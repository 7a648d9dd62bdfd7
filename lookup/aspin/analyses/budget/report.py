"""The report on an uncertainty budget: one answer, then the terms, then the other methods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from aspin.analyses.budget.mathematics import MeanResult
from aspin.core.errors import with_caution
from aspin.core.numerics.arrays import Array
from aspin.printing.formats.figures import label, limits, number, percent, plus_or_minus, resolved
from aspin.printing.formats.report import Report, Row, Section, footnote, mark


@dataclass(frozen=True)
class Combination:
    """Named terms, and their combination by each method."""

    names: Sequence[str]
    terms: Mapping[str, Array]
    has_estimates: bool
    unit: str
    # For each term, its distribution if that is not normal.
    shapes: Sequence[str]
    # In the order of the records.
    results: Mapping[str, MeanResult[float]]
    # The method that leads the report, and Welch–Satterthwaite's result to stand beside it.
    leading: str
    gum: MeanResult[float]


def report(combination: Combination, confidence: float, show_unreliable: bool) -> Report:
    """The records hold every method. People are shown an unreliable one only if they asked for it."""
    gum, terms = combination.gum, combination.terms
    shares = (terms["weight"] * terms["standard_error"] / gum.standard_error) ** 2
    found = {name: _record(result, gum.df, confidence) for name, result in combination.results.items()}
    shown = [found[name] for name in dict.fromkeys([combination.leading, *found])]
    shown = [(record, caution) for record, caution in shown if show_unreliable or not caution]

    columns = [key for key in terms if key != "estimate" or combination.has_estimates]
    budget = [
        [name, *(_entry(key, terms[key][k]) for key in columns), f"{shares[k]:.1%}"]
        for k, name in enumerate(combination.names)
    ]
    listed = [
        {"name": name, **{key: float(column[k]) for key, column in terms.items()}, "share": float(shares[k])}
        for k, name in enumerate(combination.names)
    ]
    outcomes = ["coverage factor", "expanded", "low", "high"][: 4 if combination.has_estimates else 2]
    methods = [_row(record)[: 1 + len(outcomes)] for record, _ in shown]
    leading, beside = found[combination.leading][0], _record(gum, gum.df, confidence)[0]
    return Report(
        _statement(leading, combination),
        [
            f"By the GUM (Welch–Satterthwaite): ± {plus_or_minus(gum.estimate, beside['expanded'])[1]}"
            f"{combination.unit}, k = {number(beside['coverage_factor'], 3)}, "
            f"on {label(gum.df, 4)} effective degrees of freedom",
            f"Combined standard uncertainty: {number(gum.standard_error)}{combination.unit}",
            *[f"Estimate: {resolved(gum.estimate, gum.standard_error)}"] * combination.has_estimates,
        ],
        [
            Section(["term", *(_HEADINGS.get(key, key) for key in columns), "share"], [budget]),
            Section(["method", *outcomes], [methods], f"Each method at {percent(confidence)}"),
        ],
        [record for record, _ in found.values()],
        [*(note for _, caution in shown for note in footnote(caution)), *_shape_note(combination, shares)],
        {"terms": listed},
    )


_HEADINGS = {"standard_error": "standard uncertainty"}


def _entry(key: str, value: float) -> str:
    """A standard uncertainty may have come from a division, so it is cut to six digits."""
    return label(value, 6 if key == "standard_error" else 15)


def _record(result: MeanResult[float], df: float, confidence: float) -> tuple[dict[str, Any], str]:
    """One method's record, and its caution."""
    (low, high), caution = with_caution(partial(result.confidence_interval, confidence))
    factor, _ = with_caution(partial(result.critical_value, 1 - confidence))
    record = {
        "method": result.method,
        "estimate": result.estimate,
        "standard_error": result.standard_error,
        "df": df,
        "coverage_factor": factor,
        "low": low,
        "high": high,
        "confidence": confidence,
        "reliable": not caution,
        "expanded": factor * result.standard_error,
    }
    return record, caution


def _row(record: Mapping[str, Any]) -> Row:
    ends = limits(record["low"], record["high"], record["estimate"])
    figures = number(record["coverage_factor"]), number(record["expanded"]), *ends
    return [record["method"], *(mark(figure, record["reliable"]) for figure in figures)]


def _statement(record: Mapping[str, Any], combination: Combination) -> str:
    estimate, expanded = plus_or_minus(record["estimate"], record["expanded"])
    lead = f"Result: {estimate}" if combination.has_estimates else "Expanded uncertainty:"
    coverage = f"{percent(record['confidence'])} coverage, k = {number(record['coverage_factor'], 3)}"
    return f"{lead} ± {expanded}{combination.unit} ({coverage}, {record['method']})"


def _shape_note(combination: Combination, shares: Array) -> list[str]:
    k = int(np.argmax(shares))
    if not combination.shapes[k] or shares[k] <= 0.5:
        return []
    return [
        f"The term {combination.names[k]!r} dominates, with {shares[k]:.0%} of the variance. It is "
        f"{combination.shapes[k]}, but was treated as normal, so the coverage is only approximate."
    ]
