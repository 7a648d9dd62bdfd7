"""Numbers and levels as people read them, for the reports of queries and analyses.

The published tables have their own rules, in `tables/rounding.py`.
"""

import math
from decimal import MAX_PREC, ROUND_UP, Context, Decimal

# An uncertain result is shown as far as this digit of its spread, so that a narrow interval has two ends.
_DIGITS_OF_SPREAD = 3
# A float has no more significant digits than this.
_MOST_DIGITS = 16


def number(value: float, digits: int = 6) -> str:
    """Return a result to so many significant digits. Trailing zeros stay, so that columns line up.

    >>> number(2.5), number(14, 2), number(14, 1)
    ('2.50000', '14', '1e+01')
    """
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
    """Return an uncertain result to so many digits, or to as many more as reach the third of its spread.

    >>> resolved(1000.0012341, spread=0.0004)
    '1000.001234'
    """
    if 0 < abs(spread) < abs(value) < math.inf:
        certain_digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(abs(spread)))
        digits = min(max(digits, certain_digits + _DIGITS_OF_SPREAD), _MOST_DIGITS)
    return number(value, digits)


def limits(low: float, high: float, estimate: float, digits: int = 6) -> tuple[str, str]:
    """Return the ends of an interval, each with enough digits to show its distance from the estimate."""
    return resolved(low, low - estimate, digits), resolved(high, high - estimate, digits)


def plus_or_minus(value: float, uncertainty: float) -> tuple[str, str]:
    """Return a value and its uncertainty as a certificate gives them.

    The uncertainty is rounded up to two digits, and the value is rounded to the same place.

    >>> plus_or_minus(10.04567, 0.0121)
    ('10.046', '0.013')
    """
    if not 0 < uncertainty < math.inf:
        return number(value), label(uncertainty)
    # Cutting to twelve digits first keeps a float's own error from being rounded up, as in 0.1 + 0.2.
    rounded = Context(prec=2, rounding=ROUND_UP).create_decimal(f"{uncertainty:.11e}")
    centre = Decimal(repr(float(value))).quantize(rounded, context=Context(prec=MAX_PREC))
    return f"{centre:zf}", f"{rounded:f}"


def label(value: float, digits: int = 10) -> str:
    """Return an input, such as degrees of freedom, as short as it can be written."""
    if math.isnan(value):
        return "n/a"
    # Adding zero turns −0 into 0.
    return f"{value + 0.0:.{digits}g}".replace("inf", "∞")


def percent(probability: float) -> str:
    """Return a probability as a percentage, so that 0.05 is 5%."""
    return f"{label(100 * probability)}%"


def sidedness(alternative: str) -> str:
    """Return the words for an alternative, as they stand in a title."""
    return alternative if alternative == "two-sided" else f"one-sided ({alternative})"
