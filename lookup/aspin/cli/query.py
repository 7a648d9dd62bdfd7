"""`aspin query`: critical values and p-values, for one case or for a file of them."""

from collections.abc import Callable, Iterator
from typing import Any

import click
import numpy as np

from aspin.cli import parameters
from aspin.cli.command import accounted, reads_file, report_command
from aspin.cli.parameters import NUMBER
from aspin.core.errors import with_caution
from aspin.core.means.methods import METHODS
from aspin.core.means.query import critical_value, p_value
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import Array, Values
from aspin.printing.formats.figures import label, number, percent, sidedness
from aspin.printing.formats.report import Records, Report, Row, Section, footnote, mark
from aspin.reading.source import Source


@report_command
@click.argument("nu1", type=NUMBER, required=False)
@click.argument("nu2", type=NUMBER, required=False)
@click.argument("c", type=NUMBER, required=False)
@click.option("--theta", type=NUMBER, metavar="DEGREES", help="In place of C, which is sin²θ.")
@parameters.alpha_option()
@click.option("--method", "names", type=click.Choice(list(METHODS)), multiple=True, help="[default: all]")
@parameters.alternative_option
@parameters.order_option
@click.option("--statistic", type=NUMBER, help="Also give the p-value of this statistic.")
@click.option(
    "--file", metavar="FILE", help="Columns nu1, nu2, c or theta, and optionally alpha and statistic."
)
@reads_file
def query(
    nu1: float | None,
    nu2: float | None,
    c: float | None,
    theta: float | None,
    alpha: float,
    names: tuple[str, ...],
    alternative: Alternative,
    order: int,
    statistic: float | None,
    source: Source | None,
) -> Report:
    """Look up critical values and p-values.

    NU1 and NU2 are degrees of freedom, from 1 to inf. C is the first sample's share of the variance,
    (s₁²/n₁) / (s₁²/n₁ + s₂²/n₂).

    Example: aspin query 6 8 0.75 --alpha 0.01 --statistic 3.1
    """
    given = {"alpha": alpha} if statistic is None else {"alpha": alpha, "statistic": statistic}
    names = tuple(dict.fromkeys(names or METHODS))
    if source is not None:
        if (nu1, theta) != (None, None):
            raise click.UsageError("give either NU1 NU2 C or --file, not both")
        # Loading the reader would slow every single query down.
        from aspin.reading.queries import read_queries

        cases, ledger = read_queries(source)
        return accounted(_many(_filled(cases, given, ledger.remarks), names, alternative, order), ledger)
    if nu1 is None or nu2 is None:
        raise click.UsageError("give NU1 NU2 C, or NU1 NU2 --theta DEGREES, or --file FILE")
    parameters.check_share_given(c, theta)
    share = float(parameters.share_at(theta or 0)) if c is None else c
    return _one({"nu1": nu1, "nu2": nu2, "c": share} | given, names, alternative, order)


def _filled(cases: dict[str, Array], given: dict[str, float], notes: list[str]) -> dict[str, Array]:
    """The file's columns, with c for θ, and with the options for those that it lacks."""
    if "theta" in cases:
        cases["c"] = np.asarray(parameters.share_at(cases["theta"]))
    if "alpha" in cases:
        parameters.note_large_alpha(cases["alpha"].max())
    for name, value in given.items():
        if name not in cases:
            cases[name] = np.full(cases["row"].size, value)
        elif click.get_current_context().get_parameter_source(name) != click.core.ParameterSource.DEFAULT:
            notes.append(f"The file's column {name!r} was used, and not --{name} {label(value)}.")
    return {name: cases[name] for name in ("row", "nu1", "nu2", "c", "alpha", "statistic") if name in cases}


def _questions(
    case: dict[str, Any], name: str, alternative: Alternative, order: int
) -> dict[str, Callable[[], Values]]:
    samples = case["nu1"], case["nu2"], case["c"]
    options: dict[str, Any] = {"method": name, "alternative": alternative, "order": order}
    questions = {"critical_value": lambda: critical_value(*samples, case["alpha"], **options)}
    if "statistic" in case:
        questions["p_value"] = lambda: p_value(case["statistic"], *samples, **options)
    return questions


def _one(case: dict[str, float], names: tuple[str, ...], alternative: Alternative, order: int) -> Report:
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


def _many(cases: dict[str, Array], names: tuple[str, ...], alternative: Alternative, order: int) -> Report:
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
