"""`aspin-generate enclose` and `prove`. They load python-flint only when they run, so a build needs none."""

import importlib
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path

import click

from aspin.commands import parameters, running
from aspin.commands.command import report_command
from aspin.core import store
from aspin.core.store import proof
from aspin.printing.formats import render, saving
from aspin.printing.formats.report import Report
from aspin_generator.building.executors import open_executor
from aspin_generator.commands.options import EXACT, FOLDER, jobs_option, scheduler_option

_EXACT_LIST = parameters.NumberList(Decimal)
_LEAST_ALPHA = Decimal("1e-12")
_INFINITY = Decimal("inf")
_RANGES: dict[str, tuple[int, Decimal | int]] = {
    "nu1": (1, _INFINITY),
    "nu2": (1, _INFINITY),
    "c": (0, 1),
    "theta": (0, 90),
    "ratio": (0, _INFINITY),
}
# A first guess is made in floats, so a number that is neither zero nor infinite must fit in one.
_SMALLEST, _LARGEST = Decimal("1e-308"), Decimal("1e308")
# This stops a mistyped range from running for days.
_MOST_DFS = 200
# `aspin info` shows this many figures of ν and α. With more, it would name a number that was not proved.
_RECORDED_FIGURES = 10


def _list_option(name: str, description: str) -> Callable[[parameters.Command], parameters.Command]:
    return click.option(name, type=_EXACT_LIST, multiple=True, callback=parameters.flatten, help=description)


@report_command
@click.argument("name", metavar="NAME", type=click.Choice(["sukhatme", "fisher-healy", "aspin", "green"]))
@_list_option("--nu1", "The first degrees of freedom, as in 6,7.5,inf or 6..10.")
@_list_option("--nu2", "The second degrees of freedom.")
@_list_option("--c", "Shares of the variance.")
@_list_option("--theta", "Angles in degrees, in place of the shares.")
@_list_option("--ratio", "Values of M1/M2, for green.")
@parameters.alpha_option(EXACT)
@click.option("--order", type=click.IntRange(min=0), help="Order of Welch's series, for aspin.  [default: 4]")
@click.option(
    "--digits", type=click.IntRange(1, 100), default=30, show_default=True, help="Significant digits."
)
@jobs_option
def enclose(
    name: str, alpha: Decimal, order: int | None, digits: int, jobs: int | None, **axes: Sequence[Decimal]
) -> Report:
    """Print a table to many digits, each entry between proved bounds.

    NAME is sukhatme, fisher-healy, aspin or green, with the axes and levels of `aspin table`. Numbers are
    read as exact decimals.

    Example: aspin-generate enclose sukhatme --nu1 6 --nu2 8 --digits 40
    """
    _check("alpha", [alpha], _LEAST_ALPHA, 1)
    for axis, values in axes.items():
        _check(axis, values, *_RANGES[axis])
    _load_flint("enclose")
    from aspin_generator.proofs import enclosures

    return enclosures.report(
        name, alpha, {key: axis for key, axis in axes.items() if axis}, order, digits, jobs
    )


@click.command(cls=running.Command)
@click.argument("folder", metavar="[DIR]", required=False, type=FOLDER)
@_list_option("--nu", "Prove the rule at each pair of these, as in 1..30,inf.  [default: as printed]")
@click.option(
    "--alpha", type=EXACT, multiple=True, help="A two-sided level; repeat for more.  [default: as printed]"
)
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="Record a success, as in DIR/proof.json."
)
@jobs_option
@scheduler_option
def prove(
    folder: Path | None,
    nu: Sequence[Decimal],
    alpha: Sequence[Decimal],
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
) -> int:
    """Prove the classical cells, and the level of the calibrated rule and its pages.

    DIR holds the tables; by default, it is the folder in use. Every classical cell in it is proved. A page
    is included if its level and its degrees of freedom are among those asked for. The exit status is 1 if a
    claim is refuted or is not proved.

    Example: aspin-generate prove --nu 2,7.5 --alpha 0.05
    """
    levels = list(dict.fromkeys(alpha))
    _check("nu", nu, 1, _INFINITY)
    _check("alpha", levels, _LEAST_ALPHA, Decimal("0.5"))
    if len(nu) > _MOST_DFS:
        raise ValueError(f"--nu has {len(nu):,} values, and each pair takes time; the limit is {_MOST_DFS}")
    if out is not None:
        if out.suffix.lower() == ".h5":
            raise ValueError(f"--out {out} would be taken for a table; name a .json file")
        if any(Decimal(f"{x:.{_RECORDED_FIGURES}g}") != x for x in [*nu, *levels]):
            raise ValueError(f"--out records ν and α to {_RECORDED_FIGURES} figures; give no more than that")
        saving.check_writable(out)
    _load_flint("prove")
    from aspin_generator.proofs import balls, proving, reporting

    folder = folder or Path(store.current_folder().path)
    present = store.Folder(str(folder)).own_tables()
    names = [name for name in proving.TABLES if name in present]
    if not names or ((nu or levels) and "calibrated" not in names):
        wanted = "calibrated.h5, which --nu and --alpha are for" if names else "a table that can be proved"
        raise ValueError(f"{folder} lacks {wanted}")
    for name in proving.TABLES:
        if name not in names:
            parameters.note(f"{store.file_path(name, folder)} is absent, so nothing is proved of it")

    with open_executor(jobs, scheduler) as executor:
        outcome = proving.prove(executor, folder, names, [*map(balls.exact, nu)], [*map(balls.exact, levels)])
    click.echo(render(reporting.report(outcome, folder), "text"))
    if outcome.verdict != balls.Verdict.PROVED:
        if out is not None:
            parameters.note(f"{out} was not written")
        return running.FAILED
    if out is not None:
        with saving.replacing(out) as file:
            file.write(reporting.record(outcome))
        read_from = folder / proof.FILE_NAME
        is_in_place = out.resolve() == read_from.resolve()
        parameters.note(f"wrote {out}" + f"; the tables cite it only as {read_from}" * (not is_in_place))
    return 0


def _check(name: str, values: Sequence[Decimal], low: Decimal | int, high: Decimal | int) -> None:
    """Check the very decimals that were typed, since one that is out of range may round to a float in it."""
    for value in values:
        if not low <= value <= high:
            raise ValueError(f"{name} must be between {low:g} and {float(high):g}, got {value!s:.40}")
        if value and value.is_finite() and not _SMALLEST <= value <= _LARGEST:
            raise ValueError(
                f"{name} is beyond the range of a float, which is 1e-308 to 1e308: got {value:.3e}"
            )
    if len(set(map(float, values))) < len(values):
        raise ValueError(f"two values of {name} agree to 16 digits; ask for them one at a time")


def _load_flint(command: str) -> None:
    try:
        importlib.import_module("flint")
    except ImportError:
        remedy = "run `pip install python-flint`, or install aspin's `proof` extra"
        raise ValueError(f"{command} needs python-flint: {remedy}") from None
