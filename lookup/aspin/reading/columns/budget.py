"""An uncertainty budget, as laboratories write one."""

import re
import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from aspin.core.arguments import DEGREES_OF_FREEDOM, FINITE, NON_NEGATIVE
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key, listing
from aspin.reading.cells.grid import Percentage
from aspin.reading.columns import budget_names, numerals
from aspin.reading.columns.budget_figures import ROUNDING, Figures, is_another_shape
from aspin.reading.columns.roles import Role, roles_of
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows.decisions import question
from aspin.reading.rows.ledger import Ledger
from aspin.reading.source import Source

_WORDS = "name", "distribution", "divisor"
_RESULT = re.compile(r"(?:combined|expanded|coverage|effective|u ?c|[νv] ?eff)\b.*|[uk](?: ?[(=].*)?")
_TOTAL = re.compile(r"(?:total|result)\b.*")


class Budget(NamedTuple):
    """The terms' names; and their estimates, standard errors, degrees of freedom and weights."""

    names: list[str]
    terms: dict[str, Array]
    has_estimates: bool
    # For each term, its distribution if that has hard limits, or else "".
    shapes: list[str]
    ledger: Ledger


def read(source: Source, given: Mapping[str, str]) -> Budget:
    """The budget. The user may have `given` the columns for estimate, uncertainty, df and weight."""
    sheet = Sheet(source, list(given.values()), budget_names.marks_the_header)
    columns = budget_names.find(sheet, given)
    numeric = [column for meaning, column in columns.items() if meaning not in _WORDS]
    figures = Figures(
        columns, sheet.decimal_mark([column[column.kinds == Kind.NUMBER] for column in numeric])
    )
    figures.reinterpret(given)
    if not figures.routes():
        raise ValueError(f"found no column of uncertainties among {listing(sheet.names)}; give --uncertainty")

    sheet.entries(numeric)
    _leave_out_units(sheet, numeric)
    stated = _leave_out_results(sheet, figures)
    figures = Figures(
        {meaning: column[sheet.account.data] for meaning, column in columns.items()}, figures.mark
    )
    terms = _terms(figures)
    _compare_with_stated(stated, terms)
    _account_for_columns(sheet, columns)
    names = [name or f"row {row}" for name, row in zip(figures.words("name"), figures.rows, strict=True)]
    shapes = [shape if is_another_shape(shape) else "" for shape in figures.words("distribution")]
    return Budget(names, terms, "estimate" in columns, shapes, sheet.ledger)


def _leave_out_units(sheet: Sheet, numeric: list[Column]) -> None:
    """A first row with a word or a dash, and no digit, over every column of figures."""
    for k in np.flatnonzero(sheet.account.data)[:2].tolist():
        cells = [column.cells[k] for column in numeric]
        if any(re.match(r"[<>≤≥±~+−-]? ?[.,]?\d", cell) for cell in cells) or not any(cells):
            return
        if numeric[0].rows[k] not in sheet.source.keep:
            sheet.account.leave_out([k], "units")


def _leave_out_results(sheet: Sheet, figures: Figures) -> tuple[float, float]:
    """The rows at the foot that state the result; returns their estimate and combined uncertainty, or NaN.

    A name alone is not enough: the row must also equal the combination, or lack what every term has.
    """
    places, contributions = np.flatnonzero(sheet.account.data), figures.contributions()
    lacking = np.isnan(contributions + figures.numbers("df", 1) + figures.numbers("weight", 1))
    titles = [key(next(filter(None, sheet.table.grid.row(k)))) for k in places.tolist()]
    announced = np.array([bool(_RESULT.fullmatch(title)) for title in titles])
    first = 1 + int(np.flatnonzero(~announced).max(initial=0))
    # An unnamed result may stand last, or just above the named ones.
    for start in (first - 1, first):
        terms, results = places[:start], places[start:]
        if not (terms.size and results.size) or not set(figures.rows[results]).isdisjoint(sheet.source.keep):
            continue
        k, combined = results[0], np.hypot.reduce(contributions[terms])
        equal = terms.size > 1 and np.isclose(contributions[k], combined, rtol=ROUNDING, atol=0)
        named = announced[start] or _TOTAL.fullmatch(titles[start])
        if (equal and (named or lacking[k])) or (announced[start] and lacking[k]):
            sheet.account.leave_out(results.tolist(), "the budget's own result")
            is_combined = equal or titles[start].startswith(("combined", "uc", "u c"))
            return figures.numbers("estimate")[k], contributions[k] if is_combined else np.nan
        if announced[start]:
            raise question(figures.rows[results], "are named as a result, but do not equal the combination")
        estimates = figures.numbers("estimate") * figures.numbers("weight", 1)
        if equal and estimates[k] and np.isclose(estimates[k], estimates[terms].sum(), rtol=0.01, atol=0):
            raise question(figures.rows[[k]], "equal the combination of the rows above")
    return np.nan, np.nan


def _terms(figures: Figures) -> dict[str, Array]:
    """To drop a term would understate the uncertainty, so a gap is an error."""
    columns, count = figures.columns, figures.rows.size
    domains = {"estimate": (FINITE, 0.0), "df": (DEGREES_OF_FREEDOM, np.inf), "weight": (FINITE, 1.0)}
    terms = {}
    for meaning, (domain, default) in domains.items():
        if meaning in columns:
            _check_filled(
                columns[meaning],
                "write inf for an uncertainty that is known exactly" if meaning == "df" else "fill it in",
            )
            terms[meaning] = numerals.checked(meaning, columns[meaning], figures.mark, domain)
        else:
            terms[meaning] = np.full(count, default)
    uncertainties = _uncertainties(figures)
    return {
        "estimate": terms["estimate"],
        "standard_error": uncertainties,
        "df": terms["df"],
        "weight": terms["weight"],
    }


def _uncertainties(figures: Figures) -> Array:
    routes, values = figures.routes(), figures.uncertainties()
    sources = [figures.columns[meaning] for meaning in routes]
    _check_percentages(sources, relative="estimate" not in figures.columns)
    for k in np.flatnonzero(np.isnan(values))[:1]:
        if not np.isnan(figures.numbers("half-width")[k]):
            raise ValueError(
                f"{figures.columns['half-width'].place(k)} needs a divisor, or a distribution that implies "
                "one: rectangular, triangular, U-shaped, or normal with k=2"
            )
        _check_filled(sources[0][np.array([k])], "fill it in")
        numerals.parameters(sources[0][np.array([k])], figures.mark)
    for k in np.flatnonzero(~np.isfinite(values) | (values < 0))[:1]:
        NON_NEGATIVE.check(f"{sources[0].place(k)}: standard_error", values[k])
    weight, combined = np.abs(figures.numbers("weight", 1)), np.hypot.reduce(figures.contributions())
    for column, other in zip(sources, routes.values(), strict=True):
        for k in np.flatnonzero(weight * np.abs(other - values) > ROUNDING * combined)[:1]:
            raise ValueError(
                f"{column.place(k)} gives a standard uncertainty of {other[k]:.3g}, and column "
                f"{sources[0].title} gives {values[k]:.3g}; check their units, or give --uncertainty"
            )
    return values


def _check_filled(column: Column, hint: str) -> None:
    for k in np.flatnonzero(column.kinds < Kind.NUMBER)[:1]:
        raise ValueError(
            f"{column.place(k)} is empty: {hint}, or give --skip-rows {column.rows[k]} if it is no term"
        )


def _check_percentages(columns: list[Column], relative: bool) -> None:
    """A `relative` budget, which has no estimates, may be all in percentages."""
    for column in columns:
        signed = np.array([cell.endswith("%") for cell in column.cells])
        percent = signed | column.holds(Percentage)
        if percent.any() and not (relative and signed[column.kinds == Kind.NUMBER].all()):
            raise ValueError(
                f"{column.place(int(percent.argmax()))} is a percentage; give it in the estimate's unit"
            )


def _compare_with_stated(stated: tuple[float, float], terms: Mapping[str, Array]) -> None:
    estimate = terms["weight"] @ terms["estimate"]
    combined = np.hypot.reduce(terms["weight"] * terms["standard_error"])
    if abs(stated[1] - combined) > ROUNDING * combined:
        warnings.warn(
            f"the file's combined uncertainty is {stated[1]:g}, but its terms give {combined:.3g}",
            stacklevel=1,
        )
    if abs(stated[0] - estimate) > combined:
        warnings.warn(
            f"the file's result is {stated[0]:.15g}, but the weighted sum of its estimates is "
            f"{estimate:.10g}; if the model is not a sum, take only the uncertainty from this report",
            stacklevel=1,
        )


def _account_for_columns(sheet: Sheet, columns: Mapping[str, Column]) -> None:
    """Say which column was taken for what, and warn of what the lack of one implies."""
    taken = sorted(columns.items(), key=lambda item: item[1].index)
    if any(key(column.name) not in (meaning, "standard error") for meaning, column in taken):
        uses = "; ".join(f"{meaning}, {column.title}" for meaning, column in taken)
        sheet.ledger.remarks.append(f"Columns used: {uses}.")
    others = (sheet.table.column(j) for j in range(sheet.table.named_width))
    unused = [column for column in others if column not in columns.values() and column.kinds.any()]
    if unused:
        sheet.ledger.remarks.append(f"Columns not used: {', '.join(c.title for c in unused[:12])}.")
    roles = roles_of(sheet, [column for column in unused if column.is_numeric])
    numbers = [column.title for column, role in roles.items() if role != Role.IDENTIFIER]
    if numbers and not columns.keys() & {"weight", "contribution"}:
        warnings.warn(
            f"every weight was taken as 1, and the numbers in column {', '.join(numbers[:12])} were not "
            "used; if they are sensitivity coefficients, give --weight",
            stacklevel=1,
        )
    if "df" not in columns:
        warnings.warn(
            "found no degrees of freedom, so all were taken as infinite; --df names their column",
            stacklevel=1,
        )
