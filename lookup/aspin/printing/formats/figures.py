"""Numbers and levels as people read them."""

import math


def number(value: float, digits: int = 6) -> str:
    """A result, to so many significant digits. Trailing zeros stay, so that columns line up."""
    if not math.isfinite(value) or value == 0:
        return label(value)
    return f"{value:#.{digits}g}".removesuffix(".")


def label(value: float, digits: int = 10) -> str:
    """An input, as short as it can be written."""
    return "n/a" if math.isnan(value) else f"{value + 0.0:.{digits}g}".replace("inf", "∞")


def percent(probability: float) -> str:
    """0.05 as 5%."""
    return f"{label(100 * probability)}%"


def sidedness(alternative: str) -> str:
    """The words for an alternative."""
    return alternative if alternative == "two-sided" else f"one-sided ({alternative})"
