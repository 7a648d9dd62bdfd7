"""Read generated files whose content is known, and count how each came out. docs/files.md has the counts."""

import tempfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click
import dressed_files
import numpy as np
import plain_files
from plain_files import Trial

from aspin.analyses.budget import columns as budgets
from aspin.analyses.budget import guesses as budget_guesses
from aspin.analyses.budget.guesses.names import marks_the_header
from aspin.analyses.components import columns as studies
from aspin.analyses.components import guesses as study_guesses
from aspin.analyses.means import columns as samples
from aspin.analyses.means import guesses as sample_guesses
from aspin.core.errors import held
from aspin.core.numerics.arrays import Array
from aspin.reading.guesses import open_sheet
from aspin.reading.sheet import Sheet
from aspin.reading.source import Options, Source

# Each writes the file of a seed.
KINDS: dict[str, Callable[[int, Path], Trial]] = {
    "plain": partial(dressed_files.two_samples, dressed=False),
    "dressed": partial(dressed_files.two_samples, dressed=True),
    "studies": plain_files.coarse_study,
    "batches": plain_files.batches,
    "renamed": partial(plain_files.named_samples, is_coarse=False),
    "coarse": partial(plain_files.named_samples, is_coarse=True),
    "budgets": plain_files.budget,
}


class Outcome(NamedTuple):
    """Whether a file was "right", "misread" or a "question"; and its assumptions, or the question."""

    verdict: str
    said: list[str]

    def __str__(self) -> str:
        return self.verdict + " with an assumption" * (bool(self.said) and self.verdict != "question")


def outcome(kind: str, seed: int, path: Path) -> Outcome:
    """Write the file of a seed, and read it."""
    options, expected = KINDS[kind](seed, path)
    try:
        with held():
            sheet, found = read(Source(str(path)), options)
    except ValueError as error:
        return Outcome("question", [str(error)])
    is_right = found.keys() == expected.keys() and all(
        found[name].shape == values.shape
        and np.allclose(sorted(found[name].tolist()), sorted(values.tolist()))
        for name, values in expected.items()
    )
    return Outcome("right" if is_right else "misread", sheet.ledger.assumptions)


def read(source: Source, options: Options) -> tuple[Sheet, dict[str, Array]]:
    """Return the numbers that the options' command would analyse."""
    if isinstance(options, budgets.BudgetOptions):
        sheet, options = open_sheet(source, options, budget_guesses.guess, marks_the_header)
        return sheet, {"terms": np.column_stack(list(budgets.read(sheet, options).terms.values()))}
    if isinstance(options, studies.StudyOptions):
        sheet, options = open_sheet(source, options, study_guesses.guess)
        study = studies.read(sheet, sheet.columns(options.value), options)
        return sheet, {"readings": study.values + study.origin}
    assert isinstance(options, samples.MeansOptions)
    sheet, options = open_sheet(source, options, sample_guesses.guess)
    if options.column:
        groups = samples.side_by_side(sheet, options.column)
    else:
        groups = samples.long_form(sheet, sheet.columns(options.value), options)
    return sheet, {name: values + groups.origin for name, values in groups.values.items()}


@click.command(help=__doc__)
@click.argument("count", type=click.IntRange(min=1))
@click.option("--kind", "kinds", type=click.Choice(list(KINDS)), multiple=True, help="[default: all]")
@click.option("--seed", default=0, show_default=True, help="That of the first file.")
def main(count: int, kinds: tuple[str, ...], seed: int) -> None:
    """Print the counts for each kind."""
    with tempfile.TemporaryDirectory() as folder:
        for kind in kinds or KINDS:
            counts = Counter(str(outcome(kind, seed + k, Path(folder, "data"))) for k in range(count))
            click.echo(f"{kind}: {', '.join(f'{number} {text}' for text, number in counts.most_common())}")


if __name__ == "__main__":
    main()
