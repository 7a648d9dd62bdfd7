"""The command `simulate`, which repeats Yao's (1965) experiment on the tests for mean vectors."""

import click

from aspin.analyses.vectors.mathematics import methods as vector_methods
from aspin.commands import parameters
from aspin.commands.command import report_command
from aspin.core.arguments import SHARE, Domain
from aspin.printing.formats.figures import number, percent
from aspin.printing.formats.report import Report, Section
from aspin_generator.mathematics import yao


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
