"""The commands that act on a folder of tables: `build`, `verify` and `compare`."""

import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal

import click
import numpy as np

from aspin.commands import parameters, running
from aspin.core import store
from aspin.core.arguments import PROBABILITY, Domain
from aspin_generator import comparison
from aspin_generator.building import build as building
from aspin_generator.building.executors import open_executor
from aspin_generator.building.tasks import Runner
from aspin_generator.commands.options import FOLDER, jobs_option, scheduler_option
from aspin_generator.families import FAMILIES
from aspin_generator.findings import Finding
from aspin_generator.settings import CLASSICAL_DIGITS, Settings

_EXTRA_DF = Domain(1, 1e6, "between 1 and 1e6 (inf is on every axis that has it)")
# A grid has a row for each pair of degrees of freedom. With this many, it takes a core most of a day.
_MOST_EXTRA_DF = 300


@click.command(cls=running.Command)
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
@jobs_option
@scheduler_option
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
    if len(nu) > _MOST_EXTRA_DF:
        raise ValueError(
            f"--nu has {len(nu):,} values, and the limit is {_MOST_EXTRA_DF}, since every pair is computed; "
            "`aspin table --nu1` prints any rows without a build"
        )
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


@click.command(cls=running.Command)
@click.argument("folder", metavar="[DIR]", required=False, type=FOLDER)
@click.option(
    "--effort",
    type=click.FloatRange(0.01, 100),
    default=0.4,
    show_default=True,
    help="Points checked, as a multiple of a full build's.",
)
@click.option("--seed", type=click.IntRange(min=0), help="Repeat an earlier check.  [default: fresh points]")
@jobs_option
@scheduler_option
def verify(
    folder: Path | None, effort: float, seed: int | None, jobs: int | None, scheduler: str | None
) -> int:
    """Check tables against mpmath, and audit the rules that rest on them.

    DIR is their folder; by default, the one in use. The exit status is 1 if a check fails.

    Example: aspin-generate verify my-tables --effort 0.1
    """
    tables = _own_tables(folder or Path(store.current_folder().path), "checked")
    seed = secrets.randbits(32) if seed is None else seed
    click.echo(f"seed {seed}")

    def findings() -> Iterator[tuple[str, Finding]]:
        with open_executor(jobs, scheduler) as executor:
            for name, table in tables.items():
                family, run = FAMILIES[name], Runner(executor, name)
                for check in (family.check, *family.audits):
                    found = check(table, run, np.random.default_rng(seed), round(effort * family.points))
                    yield from ((name, finding) for finding in found)

    return _tally(findings())


@click.command(cls=running.Command)
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.argument("other", metavar="[OTHER]", required=False, type=FOLDER)
def compare(folder: Path, other: Path | None) -> int:
    """Measure how far two sets of tables differ.

    The tables in DIR are compared with those in OTHER; by default, with the shipped ones. The exit status is
    1 if two differ by more than two sound builds can.

    Example: aspin-generate compare my-tables
    """
    other = other or Path(store.SHIPPED.path)
    if not {*store.Folder(str(folder)).own_tables()} & {*store.Folder(str(other)).own_tables()}:
        raise ValueError(f"{folder} and {other} have no table in common")
    first, second = _own_tables(folder, "compared"), _own_tables(other, "compared")
    common = [name for name in first if name in second]
    return _tally((name, gap) for name in common for gap in comparison.gaps(first[name], second[name]))


def _own_tables(folder: Path, purpose: str) -> dict[str, store.Table]:
    """Read the tables that are in this very folder, and tell the user of those that are not."""
    present = store.Folder(str(folder)).own_tables()
    tables = {name: store.read(name, folder) for name in FAMILIES if name in present}
    for name in FAMILIES:
        if name not in present:
            parameters.note(f"{store.file_path(name, folder)} is absent, so it is not {purpose}")
    return tables


def _tally(findings: Iterable[tuple[str, Finding]]) -> int:
    """Print each table's findings as they come, and then a count. Return the exit status."""
    passed = []
    for name, finding in findings:
        click.echo(f"{'ok' if finding.passed else 'FAILED':6} {name}: {finding}")
        passed.append(finding.passed)
    click.echo(f"{sum(passed)} of {len(passed)} checks passed")
    return 0 if all(passed) else running.FAILED
