"""The commands that read no table: `value`, and `series`."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate

import click
from mpmath import mp

from aspin.commands import parameters, running
from aspin.core.arguments import DEGREES_OF_FREEDOM, SHARE, Domain
from aspin.core.means.sides import sides_of
from aspin_generator import exact, typesetting
from aspin_generator.commands.options import EXACT
from aspin_generator.mathematics import welch
from aspin_generator.mathematics.precision import Real

_STATISTIC = Domain(-1e300, 1e300, "finite")
# The first guess at a root is made in float64, so a finite ν must fit in one.
_GREATEST_DF = 1e300
# Deriving the series to this order takes two minutes, and each order takes three times as long as the last.
_GREATEST_ORDER = 12


@click.command(cls=running.Command)
@click.argument("nu1", type=EXACT)
@click.argument("nu2", type=EXACT)
@click.argument("c", type=EXACT, required=False)
@click.option("--theta", type=EXACT, metavar="DEGREES", help="In place of C, which is sin²θ.")
@parameters.alpha_option(EXACT)
@parameters.alternative_option
@click.option(
    "--method", type=click.Choice(list(exact.QUANTILES)), default="behrens-fisher", show_default=True
)
@parameters.order_option
@click.option("--terms", is_flag=True, help="Print each term of Welch's series, and the sum so far.")
@click.option("--statistic", type=EXACT, help="Print its behrens-fisher p-value instead.")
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
    terms: bool,
    statistic: Decimal | None,
    digits: int,
) -> None:
    """Print one critical value, every digit of it right.

    The arguments are read as exact decimals.

    Example: aspin-generate value 6 8 0.75 --digits 40
    """
    _check_order(order)
    is_named = (
        click.get_current_context().get_parameter_source("method") != click.core.ParameterSource.DEFAULT
    )
    if terms and (statistic is not None or (is_named and method != "welch-aspin")):
        raise click.UsageError("--terms is for a critical value of --method welch-aspin")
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
        p, side = sides.fold(mp.mpf(str(alpha)))
        if terms:
            each = welch.quantile_terms(p, df1, df2, share, order, digits + exact.SPARE_DIGITS)
            _print_terms([sides.sign * side * term for term in each], digits)
            return
        if statistic is None:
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


@click.command(cls=running.Command)
@parameters.order_option
@click.option("--format", "notation", type=click.Choice(list(typesetting.NOTATIONS)), default="text")
def series(order: int, notation: str) -> None:
    """Derive Welch's series and print its terms.

    Each order takes about three times as long as the last.

    Example: aspin-generate series --order 3 --format latex
    """
    _check_order(order)
    click.echo(typesetting.series(order, typesetting.NOTATIONS[notation]))


def _check_order(order: int) -> None:
    if order > _GREATEST_ORDER:
        raise ValueError(f"order {order} would take too long to derive: the limit is {_GREATEST_ORDER}")


def _print_terms(terms: Sequence[Real], digits: int) -> None:
    """Print each term of a series beside the sum so far, and say if the terms have begun to grow."""
    columns = [
        ["order", *map(str, range(len(terms)))],
        # The sign has a place of its own, so that the first digits are in line.
        [" term", *(f"{'-' if x < 0 else ' '}{mp.nstr(abs(x), digits, strip_zeros=False)}" for x in terms)],
        ["sum", *(mp.nstr(x, digits, strip_zeros=False) for x in accumulate(terms))],
    ]
    width = max(map(len, columns[1]))
    for order, term, total in zip(*columns, strict=True):
        click.echo(f"{order:>5}  {term:{width}}  {total}")
    least = min(range(len(terms)), key=lambda n: abs(terms[n]))
    if abs(terms[-1]) > abs(terms[least]):
        parameters.note(f"the least term is of order {least}; the series diverges, so later ones may harm it")
