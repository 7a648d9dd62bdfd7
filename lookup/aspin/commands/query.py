"""`aspin query`: critical values and p-values, for one case or for a file of them.

This module turns the command line into cases. `query_file` reads a file of them, and
`printing.reports.query` sets out the answers.
"""

from decimal import Decimal
from typing import TYPE_CHECKING

import click
import numpy as np

from aspin.commands import parameters
from aspin.commands.command import report_command
from aspin.commands.files import FILE, accounted, reads_file
from aspin.commands.parameters import NUMBER
from aspin.commands.value_types import Degrees, HintedChoice, ShareOrAngle
from aspin.core.arguments import NON_NEGATIVE
from aspin.core.means.methods import METHOD_OF_TABLE, METHODS
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import Values
from aspin.printing.formats.figures import label
from aspin.printing.formats.report import Report
from aspin.printing.reports import query as query_report
from aspin.printing.reports.query import Question

if TYPE_CHECKING:
    from aspin.reading.source import Source

_METHOD = HintedChoice(
    [*METHODS, "all", *METHOD_OF_TABLE],
    {r"welch|welch.?s?.?t(.?test)?": "for what SciPy and R call Welch's t-test, give --method satterthwaite"},
)


@report_command
@click.argument("nu1", type=NUMBER, required=False)
@click.argument("nu2", type=NUMBER, required=False)
@click.argument("c", type=ShareOrAngle(Decimal), required=False)
@click.option("--theta", type=NUMBER, metavar="DEGREES", help="In place of C, which is sin²θ.")
@click.option(
    "--sample",
    "samples",
    type=NUMBER,
    nargs=2,
    multiple=True,
    metavar="SD N",
    help="A sample's standard deviation and size. Give it twice, in place of NU1 NU2 C.",
)
@parameters.alpha_option(parameters.LEVELS)
@click.option(
    "--method",
    "names",
    type=_METHOD,
    multiple=True,
    metavar="NAME",
    help=f"Repeat it for several: {', '.join(METHODS)}; or a table: {', '.join(METHOD_OF_TABLE)}.  "
    "[default: all]",
)
@parameters.alternative_option
@parameters.order_option
@click.option(
    "--statistic",
    type=NUMBER,
    help="Also give the p-value of this t, which is a difference over its standard error.",
)
@click.option(
    "--digits",
    type=click.IntRange(1, 15),
    default=query_report.DIGITS,
    show_default=True,
    help="Significant digits to show. CSV and JSON always have them all.",
)
@click.option(
    "--file",
    type=FILE,
    metavar="FILE",
    help="Columns nu1, nu2, and c or theta; or sd1, n1, sd2 and n2. Optionally alpha and statistic.",
)
@reads_file
def query(
    nu1: float | None,
    nu2: float | None,
    c: Decimal | Degrees | None,
    theta: float | None,
    samples: tuple[tuple[float, float], ...],
    alpha: tuple[float, ...],
    names: tuple[str, ...],
    alternative: Alternative,
    order: int,
    statistic: float | None,
    digits: int,
    source: "Source | None",
) -> Report:
    """Look up critical values and p-values.

    NU1 and NU2 are degrees of freedom, from 1 to inf. C is the first sample's share of the variance,
    (s₁²/n₁) / (s₁²/n₁ + s₂²/n₂), as in 0.75 or 3/4. With a degree sign, as in 60°, it is the angle θ.

    Example: aspin query 6 8 0.75 --alpha 5%,1% --statistic 3.1
    """
    ways_given = [(nu1, theta) != (None, None), bool(samples), source is not None]
    if sum(ways_given) != 1:
        raise click.UsageError(
            "give just one of these: NU1 NU2 C; NU1 NU2 --theta DEGREES; "
            "--sample SD N --sample SD N; or --file FILE"
        )
    question = Question(_methods(names), alternative, order, digits)
    if source is not None:
        report = _of_file(source, alpha, statistic, question)
    else:
        case = _case_of_samples(samples) if samples else _case_as_typed(nu1, nu2, c, theta)
        if statistic is not None:
            case["statistic"] = statistic
        report = query_report.of_one(case, alpha, question)
    if "aspin" in names and not _was_given("alternative"):
        parameters.note("this is two-sided; for Aspin's one-sided table, give --alternative greater")
    return report


def _methods(names: tuple[str, ...]) -> list[str]:
    """Return the methods that --method names, once each. "all" stands for those that the tables can serve."""
    chosen = []
    for name in dict.fromkeys(names or ["all"]):
        chosen += parameters.served() if name == "all" else [METHOD_OF_TABLE.get(name, name)]
    return list(dict.fromkeys(chosen))


def _case_as_typed(
    nu1: float | None, nu2: float | None, c: Decimal | Degrees | None, theta: float | None
) -> dict[str, float]:
    """Return the degrees of freedom and the shares, and also θ if they were given as an angle."""
    if nu1 is None or nu2 is None:
        raise click.UsageError("give both degrees of freedom, NU1 and NU2, and then C or --theta DEGREES")
    if isinstance(c, Degrees) and theta is None:
        theta = float(c)
        c = None
    parameters.check_share_given(c, theta)
    case = {"nu1": nu1, "nu2": nu2}
    if c is not None:
        case |= {"c": float(c), "rest": float(1 - c)}
    if theta is not None:
        case |= {**_floats(parameters.shares_at(theta)), "theta": theta}
    return case


def _case_of_samples(samples: tuple[tuple[float, float], ...]) -> dict[str, float]:
    """Return νᵢ = nᵢ − 1 and c = (s₁²/n₁) / (s₁²/n₁ + s₂²/n₂), from each sample's SD and size."""
    if len(samples) != 2:
        raise click.UsageError("give --sample SD N twice, once for each sample")
    for sd, size in samples:
        NON_NEGATIVE.check("a sample's SD", sd)
        if size < 2 or not size.is_integer():
            raise ValueError(
                f"in --sample SD N, the size N must be a whole number of at least 2, got {label(size)}"
            )
    (sd1, n1), (sd2, n2) = samples
    if sd1 == sd2 == 0:
        raise ValueError("both variances are zero, so there is no test")
    return {"nu1": n1 - 1, "nu2": n2 - 1, **_floats(parameters.shares_of_samples(sd1, n1, sd2, n2))}


def _floats(shares: dict[str, Values]) -> dict[str, float]:
    return {key: float(share) for key, share in shares.items()}


def _of_file(
    source: "Source", alpha: tuple[float, ...], statistic: float | None, question: Question
) -> Report:
    """Answer each row of a file. A column `alpha` or `statistic` overrules the option of that name."""
    # Loading the reader would slow every single query down.
    from aspin.commands.query_file import read_queries

    cases, labels, ledger = read_queries(source)
    count = cases["row"].size
    if "theta" in cases:
        cases |= {key: np.asarray(share) for key, share in parameters.shares_at(cases["theta"]).items()}

    if "alpha" in cases:
        levels = [cases.pop("alpha")]
        parameters.note_large_alpha(levels[0].max())
        if _was_given("alpha"):
            ledger.remarks.append(_overruled("alpha", *alpha))
    else:
        levels = [np.broadcast_to(level, count) for level in alpha]

    if statistic is not None and "statistic" in cases:
        ledger.remarks.append(_overruled("statistic", statistic))
    elif statistic is not None:
        cases["statistic"] = np.broadcast_to(statistic, count)
    return accounted(query_report.of_many(cases, levels, labels, question), ledger)


def _overruled(name: str, *values: float) -> str:
    return f"The file's column {name!r} was used, and not --{name} {','.join(map(label, values))}."


def _was_given(option: str) -> bool:
    """Return whether the user gave the option, and so did not leave it at its default."""
    return click.get_current_context().get_parameter_source(option) != click.core.ParameterSource.DEFAULT
