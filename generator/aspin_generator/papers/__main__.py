"""The command behind `scripts/reproduce`. It exits 1 if a figure differs without a recorded cause."""

import click

from aspin.commands import running
from aspin.commands.command import report_command
from aspin.printing.formats.report import Report, Section
from aspin_generator.errors import BuildError
from aspin_generator.papers import PAPERS
from aspin_generator.papers.figure import Figure


@report_command
@click.option("--disagreements", is_flag=True, help="Leave out the figures that agree.")
def reproduce(disagreements: bool) -> Report:
    """Recompute the figures printed in the five papers.

    Example: scripts/reproduce --disagreements
    """
    figures = [figure for paper in PAPERS for figure in paper()]
    # A figure must have a cause if it disagrees, and none if it agrees.
    unexplained = [figure for figure in figures if figure.agrees == bool(figure.cause)]
    if unexplained:
        raise BuildError(f"these figures are not as recorded: {unexplained}")
    differing = [figure for figure in figures if not figure.agrees]
    shown = differing if disagreements else figures
    return Report(
        "Printed figures, recomputed",
        [f"{len(figures) - len(differing)} of {len(figures)} agree."],
        [
            Section(
                ["item", "printed", "computed", "cause"],
                [[_cells(f) for f in shown if f.source == source]],
                source,
            )
            for source in dict.fromkeys(figure.source for figure in shown)
        ],
        [
            {
                "source": f.source,
                "item": f.item,
                "printed": f.printed,
                "computed": f.computed,
                "cause": f.cause,
            }
            for f in shown
        ],
    )


def _cells(figure: Figure) -> list[str]:
    decimals = 4 if figure.margin else figure.decimals + 2
    return [figure.item, figure.printed, f"{figure.computed:.{decimals}f}", figure.cause]


if __name__ == "__main__":
    raise SystemExit(running.run(reproduce, "reproduce", None, {BuildError: running.FAILED}))
