"""The `aspin-generate` command. It checks arguments and prints results, and leaves the work to others."""

import secrets
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Literal

import click
import numpy as np
from mpmath import mp

import aspin
from aspin.analyses.vectors.mathematics import methods as vector_methods
from aspin.commands import parameters, running
from aspin.commands.command import report_command
from aspin.core import store
from aspin.core.arguments import DEGREES_OF_FREEDOM, PROBABILITY, SHARE, Domain
from aspin.core.means.sides import sides_of
from aspin.printing.formats.figures import number, percent
from aspin.printing.formats.report import Report, Section
from aspin_generator import exact, typesetting
from aspin_generator.building import build as building
from aspin_generator.building.executors import open_executor
from aspin_generator.building.tasks import Runner
from aspin_generator.errors import BuildError
from aspin_generator.families import FAMILIES
from aspin_generator.mathematics import yao
from aspin_generator.settings import CLASSICAL_DIGITS, Settings

# `value` reads 0.05 as that very decimal, and not as the nearest float.
_EXACT = parameters.Number(Decimal)
_EXTRA_DF = Domain(1, 1e6, "between 1 and 1e6 (inf is on every axis that has it)")
_STATISTIC = Domain(-1e300, 1e300, "finite")
# The first guess at a root is made in float64, so a finite ν must fit in one.
_GREATEST_DF = 1e300
# Deriving the series to this order takes two minutes, and each order takes three times as long as the last.
_GREATEST_ORDER = 12
_jobs_option = click.option(
    "--jobs", type=click.IntRange(min=1), help="Worker processes.  [default: every core]"
)
_scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run the tasks on this Dask scheduler."
)


@click.group(epilog="\b\nExample:\n  aspin-generate build --quick --out my-tables")
@click.version_option(aspin.__version__)
def program() -> None:
    """Compute, check and inspect aspin's tables, offline."""


@program.command(cls=running.Command)
@click.argument("names", metavar="[TABLE]...", nargs=-1, type=click.Choice(list(FAMILIES)))
@click.option("--out", required=True, type=click.Path(path_type=Path), metavar="DIR", help="Output folder.")
@click.option("--quick", is_flag=True, help="A coarse but usable set, in about a minute.")
@click.option(
    "--nu",
    type=parameters.NUMBERS,
    multiple=True,
    callback=parameters.flatten,
    help="Add to the classical grids.",
)
@click.option("--alpha", type=parameters.NUMBER, multiple=True, help="Add a level to the classical grids.")
@click.option(
    "--engine",
    type=click.Choice(["float64", "mpmath"]),
    default="float64",
    show_default=True,
    help="What fills the dense behrens-fisher and green grids.",
)
@click.option(
    "--digits", type=click.IntRange(10, 1000), default=CLASSICAL_DIGITS, show_default=True, help="For mpmath."
)
@_jobs_option
@_scheduler_option
def build(
    names: tuple[str, ...],
    out: Path,
    quick: bool,
    nu: tuple[float, ...],
    alpha: tuple[float, ...],
    engine: Literal["float64", "mpmath"],
    digits: int,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Build the tables.

    TABLE is welch-aspin, behrens-fisher, green, calibrated, difference or total; by default, all. A build
    that is stopped resumes when the same command is run again. A quick build keeps a full table that it
    replaces, as TABLE.kept.h5.

    Example: aspin-generate build --quick --out my-tables
    """
    _EXTRA_DF.check("--nu", [df for df in nu if df != np.inf])
    Domain(1e-12, PROBABILITY.high, "at least 1e-12 and below 1", is_probability=True).check("--alpha", alpha)
    settings = Settings(quick, engine, digits, tuple(sorted(nu)), tuple(sorted(set(alpha))))
    able = [name for name, family in FAMILIES.items() if family.has_quick or not quick]
    for name in names:
        if name not in able:
            raise click.UsageError(f"{name} has no --quick form; a folder without it uses the shipped one")
    chosen = list(dict.fromkeys(names or able))
    for path, findings, kept, seconds in building.build(
        chosen, out, settings, open_executor(jobs, scheduler)
    ):
        click.echo("\n  ".join([f"wrote {path}", *map(str, findings), f"processor time {seconds:.0f} s"]))
        if kept:
            parameters.note(
                f"{path} is now a quick table, less accurate than a full one; the file that it replaced "
                f"is kept as {kept}, and renaming that to {path.name} brings it back"
            )


@program.command(cls=running.Command)
@click.argument(
    "folder", metavar="[DIR]", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option(
    "--effort",
    type=click.FloatRange(0.01, 100),
    default=0.4,
    show_default=True,
    help="Points checked, as a multiple of a full build's.",
)
@click.option("--seed", type=click.IntRange(min=0), help="Repeat an earlier check.  [default: fresh points]")
@_jobs_option
@_scheduler_option
def verify(
    folder: Path | None, effort: float, seed: int | None, jobs: int | None, scheduler: str | None
) -> int:
    """Check tables against mpmath, and audit the rules that rest on them.

    DIR is their folder; by default, the one in use. The exit status is 1 if a check fails.

    Example: aspin-generate verify my-tables --effort 0.1
    """
    folder = folder or Path(store.current_folder().path)
    present = store.Folder(str(folder)).own_tables()
    tables = [store.read(name, folder) for name in FAMILIES if name in present]
    for name in FAMILIES:
        if name not in present:
            parameters.note(f"{store.file_path(name, folder)} is absent, so it is not checked")
    seed = secrets.randbits(32) if seed is None else seed
    click.echo(f"seed {seed}")
    passed = []
    with open_executor(jobs, scheduler) as executor:
        for table in tables:
            family, run = FAMILIES[table.name], Runner(executor, table.name)
            for check in (family.check, *family.audits):
                for finding in check(table, run, np.random.default_rng(seed), round(effort * family.points)):
                    click.echo(f"{'ok' if finding.passed else 'FAILED':6} {table.name}: {finding}")
                    passed.append(finding.passed)
    click.echo(f"{sum(passed)} of {len(passed)} checks passed")
    return 0 if all(passed) else running.FAILED


@program.command(cls=running.Command)
@click.argument("nu1", type=_EXACT)
@click.argument("nu2", type=_EXACT)
@click.argument("c", type=_EXACT, required=False)
@click.option("--theta", type=_EXACT, metavar="DEGREES", help="In place of C, which is sin²θ.")
@parameters.alpha_option(_EXACT)
@parameters.alternative_option
@click.option(
    "--method", type=click.Choice(list(exact.QUANTILES)), default="behrens-fisher", show_default=True
)
@parameters.order_option
@click.option("--statistic", type=_EXACT, help="Print its behrens-fisher p-value instead.")
@click.option(
    "--digits", type=click.IntRange(1, 1000), default=30, show_default=True, help="Significant digits."
)
def value(
    nu1: Decimal,
    nu2: Decimal,
    c: Decimal | None,
    theta: Decimal | None,
    alpha: Decimal,
    alternative: str,
    method: str,
    order: int,
    statistic: Decimal | None,
    digits: int,
) -> None:
    """Print one critical value, every digit of it right.

    The arguments are read as exact decimals.

    Example: aspin-generate value 6 8 0.75 --digits 40
    """
    _check_order(order)
    for name, nu in (("nu1", nu1), ("nu2", nu2)):
        if nu.is_finite() and nu > _GREATEST_DF:
            raise ValueError(f"{name} must be inf, or finite with a limit of {_GREATEST_DF:g}; got {nu}")
    parameters.check_share_given(c, theta)
    DEGREES_OF_FREEDOM.check("nu1", float(nu1))
    DEGREES_OF_FREEDOM.check("nu2", float(nu2))
    SHARE.check("c", float(c or 0))
    _STATISTIC.check("statistic", float(statistic or 0))
    sides = sides_of(alternative)
    with mp.workdps(2 * digits + 60):
        share = mp.sinpi(mp.mpf(str(theta)) / 180) ** 2 if c is None else mp.mpf(str(c))
        df1, df2 = (mp.inf if nu.is_infinite() else mp.mpf(str(nu)) for nu in (nu1, nu2))
        if statistic is None:
            p, side = sides.fold(mp.mpf(str(alpha)))
            size = exact.QUANTILES[method](p, df1, df2, share, order, digits) if side else mp.zero
            if size < 0:
                parameters.note("the series has the wrong sign here, so this sum is no critical value")
            result = sides.sign * side * size
        elif method == "behrens-fisher":
            d = mp.mpf(str(statistic))
            result = sides.p_value(exact.behrens_fisher_tail(abs(d), df1, df2, share, digits), d)
        else:
            raise click.UsageError("--statistic needs --method behrens-fisher")
        click.echo(mp.nstr(result, digits, strip_zeros=False))


@program.command(cls=running.Command)
@parameters.order_option
@click.option("--format", "notation", type=click.Choice(list(typesetting.NOTATIONS)), default="text")
def series(order: int, notation: str) -> None:
    """Derive Welch's series and print its terms.

    Each order takes about three times as long as the last.

    Example: aspin-generate series --order 3 --format latex
    """
    _check_order(order)
    click.echo(typesetting.series(order, typesetting.NOTATIONS[notation]))


@report_command
@click.argument("f1", type=parameters.NUMBER)
@click.argument("f2", type=parameters.NUMBER)
@click.argument("shares", metavar="LAMBDA...", type=parameters.NUMBER, nargs=-1, required=True)
@parameters.alpha_option()
@click.option("--draws", type=click.IntRange(10, 10**7), default=100_000, show_default=True)
@click.option("--seed", type=click.IntRange(min=0), default=1965, show_default=True)
def simulate(f1: float, f2: float, shares: tuple[float, ...], alpha: float, draws: int, seed: int) -> Report:
    """Estimate the true size of the tests on mean vectors, as Yao did.

    F1 and F2 are degrees of freedom. Give each variable's LAMBDA: the first sample's share of its variance.

    Example: aspin-generate simulate 6 12 0.1 0.9 --draws 20000
    """
    Domain(1, 1e9, "between 1 and 1e9").check("the degrees of freedom", [f1, f2])
    SHARE.check("lambda", shares)
    sizes = yao.true_sizes(f1, f2, shares, list(vector_methods.METHODS), [alpha], draws, seed)
    rows = [[size.method, number(size.estimate, 4), number(size.standard_error, 2)] for size in sizes]
    return Report(
        f"True size at a nominal {percent(alpha)}, from {draws:,} draws with seed {seed}",
        [],
        [Section(["method", "size", "standard error"], [rows])],
        [size._asdict() for size in sizes],
    )


program.add_command(simulate)


def _check_order(order: int) -> None:
    if order > _GREATEST_ORDER:
        raise ValueError(f"order {order} would take too long to derive: the limit is {_GREATEST_ORDER}")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `aspin-generate` with these arguments, or else the process's own, and return its exit status."""
    return running.run(program, "aspin-generate", arguments, {BuildError: running.BAD_INPUT})
