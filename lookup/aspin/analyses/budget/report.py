"""The report on an uncertainty budget: one answer, then the terms, then the other methods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from aspin.analyses.budget.columns import Budget
from aspin.analyses.budget.mathematics import MeanResult
from aspin.core.errors import with_caution
from aspin.core.numerics.arrays import Array
from aspin.printing.formats.figures import label, limits, number, percent, plus_or_minus, resolved
from aspin.printing.formats.report import Report, Row, Section, footnote, mark


@dataclass(frozen=True)
class Combination:
    """A budget, and the combination of its terms by each method."""

    budget: Budget
    # In the order of the records.
    results: Mapping[str, MeanResult[float]]
    # The method that leads the report, and Welch–Satterthwaite's result to stand beside it.
    leading: str
    gum: MeanResult[float]
    # The same, with the effective degrees of freedom rounded down to a whole number (GUM §G.4.1).
    rounded_down: MeanResult[float]


def report(combination: Combination, confidence: float, show_unreliable: bool, is_assumed: bool) -> Report:
    """Return the report.

    Its records hold every method, but people see an unreliable one only if they asked. Its title is
    the result, unless something `is_assumed`, which must be read first, and stands under the title.
    """
    budget, gum = combination.budget, combination.gum
    terms = budget.terms
    shares = (terms["weight"] * terms["standard_error"] / gum.standard_error) ** 2
    found = {name: _record(result, gum.df, confidence) for name, result in combination.results.items()}
    shown = [found[name] for name in dict.fromkeys([combination.leading, *found])]
    shown = [(record, caution) for record, caution in shown if show_unreliable or not caution]

    listed = [_term(budget, k, shares[k]) for k in range(shares.size)]
    outcomes = ["coverage factor", "expanded", "low", "high"][: 4 if budget.has_estimates else 2]
    methods = [_row(record)[: 1 + len(outcomes)] for record, _ in shown]
    leading, beside = found[combination.leading][0], _record(gum, gum.df, confidence)[0]
    whole = _record(combination.rounded_down, combination.rounded_down.df, confidence)[0]
    cautions = [note for _, caution in shown for note in footnote(caution)]
    title, *opening = *["Uncertainty budget"] * is_assumed, _statement(leading, budget)
    return Report(
        title,
        [
            *opening,
            f"By the GUM (Welch–Satterthwaite): {_expanded(beside, budget)}, "
            f"on {label(gum.df, 4)} effective degrees of freedom",
            *[f"With those rounded down to {label(whole['df'], 15)}: {_expanded(whole, budget)}"]
            * (_expanded(whole, budget) != _expanded(beside, budget)),
            f"Combined standard uncertainty: {number(gum.standard_error)}{budget.unit}",
            *[f"Estimate: {resolved(gum.estimate, gum.standard_error)}"] * budget.has_estimates,
        ],
        [
            _table_of_terms(listed, budget.has_estimates),
            Section(["method", *outcomes], [methods], f"Each method at {percent(confidence)}"),
        ],
        [record for record, _ in found.values()],
        [*cautions, *_sum_note(budget), *_shape_note(budget, shares)],
        {"terms": listed, "rounded_down": {key: whole[key] for key in ("df", "coverage_factor", "expanded")}},
    )


def _term(budget: Budget, k: int, share: float) -> dict[str, Any]:
    """Return everything about one term, for JSON and for the table."""
    route = budget.route
    return {
        "name": budget.names[k],
        **{key: float(column[k]) for key, column in budget.terms.items()},
        "share": float(share),
        **{
            key: float(getattr(route, key)[k]) for key in ("figure", "divisor", "sensitivity", "contribution")
        },
    }


def _table_of_terms(terms: Sequence[Mapping[str, Any]], has_estimates: bool) -> Section:
    """Show each term's route: its contribution is |sensitivity| × figure / divisor."""
    # What came from the file is shown in full, and what we calculated to a few digits.
    digits = {
        "estimate": 15,
        "weight": 15,
        "figure": 15,
        "divisor": 4,
        "sensitivity": 15,
        "contribution": 4,
        "df": 15,
    }
    if not has_estimates:
        del digits["estimate"]
    # A figure that already holds its sensitivity has one of 1, and then the estimate's weight is another
    # number.
    if not has_estimates or all(term["weight"] == term["sensitivity"] for term in terms):
        del digits["weight"]
    rows = [
        [term["name"], *(label(term[key], digits[key]) for key in digits), f"{term['share']:.1%}"]
        for term in terms
    ]
    return Section(["term", *digits, "share"], [rows])


def _record(result: MeanResult[float], df: float, confidence: float) -> tuple[dict[str, Any], str]:
    """Return one method's record, and its caution."""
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


def _expanded(record: Mapping[str, Any], budget: Budget) -> str:
    expanded = plus_or_minus(record["estimate"], record["expanded"])[1]
    return f"± {expanded}{budget.unit}, k = {number(record['coverage_factor'], 3)}"


def _statement(record: Mapping[str, Any], budget: Budget) -> str:
    estimate, expanded = plus_or_minus(record["estimate"], record["expanded"])
    lead = f"Result: {estimate}" if budget.has_estimates else "Expanded uncertainty:"
    coverage = f"{percent(record['confidence'])} coverage, k = {number(record['coverage_factor'], 3)}"
    return f"{lead} ± {expanded}{budget.unit} ({coverage}, {record['method']})"


def _sum_note(budget: Budget) -> list[str]:
    """A sensitivity other than ±1 is often the derivative of a product, whose value is no weighted sum."""
    estimates, weights = budget.terms["estimate"], budget.terms["weight"]
    if not np.any((estimates != 0) & (np.abs(weights) != 1)):
        return []
    return [
        "The result is the sum of the estimates, each times its sensitivity. "
        "If your model is no such sum, take only the uncertainty."
    ]


def _shape_note(budget: Budget, shares: Array) -> list[str]:
    k = int(np.argmax(shares))
    if not budget.shapes[k] or shares[k] <= 0.5:
        return []
    return [
        f"The term {budget.names[k]!r} dominates, with {shares[k]:.0%} of the variance. It is "
        f"{budget.shapes[k]}, but was treated as normal, so the coverage is only approximate."
    ]
