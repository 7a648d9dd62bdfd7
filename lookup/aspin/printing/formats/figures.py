"""Numbers and levels as people read them."""

import math
from decimal import MAX_PREC, ROUND_UP, Context, Decimal

# An interval's reader needs so many digits of its width, and a float has no more than so many in all.
_DIGITS_OF_SPREAD, _MOST_DIGITS = 3, 16


def number(value: float, digits: int = 6) -> str:
    """A result, to so many significant digits. Trailing zeros stay, so that columns line up."""
    if not math.isfinite(value) or value == 0:
        return label(value)
    return f"{value:#.{digits}g}".removesuffix(".").replace(".e", "e")


def fixed(value: float, decimals: int) -> str:
    """Return a result to so many decimals; or to one significant digit, if it would read as zero.

    >>> fixed(0.25, 3), fixed(0.00021, 3), fixed(0, 3)
    ('0.250', '0.0002', '0.000')
    """
    text = f"{value:.{decimals}f}"
    return f"{value:.1g}" if float(text) == 0 and value != 0 else text


def resolved(value: float, spread: float, digits: int = 6) -> str:
    """An uncertain result: to so many digits, or as many more as reach the third digit of its spread."""
    if 0 < abs(spread) < abs(value) < math.inf:
        shared = math.floor(math.log10(abs(value))) - math.floor(math.log10(abs(spread)))
        digits = min(max(digits, shared + _DIGITS_OF_SPREAD), _MOST_DIGITS)
    return number(value, digits)


def limits(low: float, high: float, estimate: float, digits: int = 6) -> tuple[str, str]:
    """The ends of an interval. The spread of each is its distance from the estimate."""
    return resolved(low, low - estimate, digits), resolved(high, high - estimate, digits)


def plus_or_minus(value: float, uncertainty: float) -> tuple[str, str]:
    """For a certificate: the uncertainty rounded up to two digits, and the value to the same place."""
    if not 0 < uncertainty < math.inf:
        return number(value), label(uncertainty)
    rounded = Context(prec=2, rounding=ROUND_UP).create_decimal(f"{uncertainty:.11e}")
    centre = Decimal(repr(float(value))).quantize(rounded, context=Context(prec=MAX_PREC))
    return f"{centre:zf}", f"{rounded:f}"


def label(value: float, digits: int = 10) -> str:
    """An input, as short as it can be written."""
    return "n/a" if math.isnan(value) else f"{value + 0.0:.{digits}g}".replace("inf", "∞")


def percent(probability: float) -> str:
    """0.05 as 5%."""
    return f"{label(100 * probability)}%"


def sidedness(alternative: str) -> str:
    """The words for an alternative."""
    return alternative if alternative == "two-sided" else f"one-sided ({alternative})"
