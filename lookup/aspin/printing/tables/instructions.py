"""The notes that tell a reader with a pocket calculator how to go between the entries.

They say only what `interpolation` has measured. Each is a plain sentence with its formulas between dollar
signs, which the table then typesets.
"""

from collections.abc import Sequence

import numpy as np

from aspin.printing.formats.figures import label, percent
from aspin.printing.tables.interpolation import Advice

# The sign of a row, or of an entry, from which the reader must not interpolate.
SIGN = "†"
# A worked example goes this far from one entry to the next.
_WORKED_FRACTION = 0.4
NOT_FROM_UNRELIABLE = "Do not use an entry marked *, or interpolate from one: use the calibrated table."


def paragraphs(*groups: Sequence[str]) -> list[str]:
    """Return each group of sentences as a paragraph. An empty sentence, or paragraph, is left out."""
    return [" ".join(filter(None, sentences)) for sentences in groups if any(sentences)]


def between_columns(symbol: str, advice: Advice, wider: str) -> str:
    """Return the rule for a row of critical values. `wider` is the word for the safer of two entries."""
    rule = f"Between columns, interpolate linearly in ${symbol}$"
    if not advice.marked.any():
        return f"{rule}."
    if advice.neighbours_serve_marks:
        return f"{rule}; but in a row marked {SIGN}, take the {wider} of the two entries."
    return f"{rule}; but a row marked {SIGN} serves only the printed values of ${symbol}$."


def wider_limit(sides: Sequence[str]) -> str:
    """Return the words for the safer of two limits, on each of the table's sides."""
    return " or the ".join(f"{'smaller' if side == 'lower' else 'larger'} {side} limit" for side in sides)


def marked_limits(sides: Sequence[str], advice: Advice) -> str:
    """Return what the sign on an entry means in a table of limits."""
    if not advice.marked.any():
        return ""
    rule = f"But if the neighbour at the smaller ratio is marked {SIGN}, do not interpolate"
    if advice.neighbours_serve_marks:
        return f"{rule}: of the two neighbours, take the {wider_limit(sides)}."
    return f"{rule}: the table gives no limit there."


def above_the_last(sides: Sequence[str], advice: Advice, last: str) -> str:
    """Return what to do where M₁/M₂ is above a column's greatest, which is called `last`."""
    rule = f"Above {last}, continue the straight line through the limits at the two greatest ratios."
    if not advice.marked_last:
        return rule
    return f"{rule} But if the last of them is marked {SIGN}, {_end_serves('lower', sides, advice, 'it')}."


def below_the_first(sides: Sequence[str], advice: Advice, first: str) -> str:
    """Return what to do where M₁/M₂ is below the `first` row of a table of totals."""
    return (
        f"Below {first}, exchange $M₁$ with $M₂$ and $r₁$ with $r₂$; the entries are then in units of the "
        "new $M₂$. If the table does not reach those degrees of freedom, "
        f"{_end_serves('upper', sides, advice, f'the entry at {first}')}."
    )


def _end_serves(side: str, sides: Sequence[str], advice: Advice, end: str) -> str:
    if side not in sides or not advice.neighbours_serve_marks:
        return "the table gives no limit"
    others = "".join(f"; but the {other} limit cannot be had so" for other in sides if other != side)
    return f"{end} serves unchanged as a cautious {side} limit{others}"


def worked(symbol: str, knots: Sequence[str], values: Sequence[str], unit: str = "") -> str:
    """Return an example of interpolating between two entries, which are given as they are printed."""
    (x0, x1), (y0, y1) = map(float, knots), map(float, values)
    decimals = max(len(value.partition(".")[2]) for value in values)
    result = y0 + _WORKED_FRACTION * (y1 - y0)
    written = label(result, 4) if "e" in "".join(values) or not decimals else f"{result:.{decimals}f}"
    less = f"+ {values[0][1:]}" if y0 < 0 else f"− {values[0]}"
    return (
        f"${symbol} = {label(x0 + _WORKED_FRACTION * (x1 - x0), 6)}{unit}$ is ${_WORKED_FRACTION}$ of the "
        f"way from ${knots[0]}{unit}$ to ${knots[1]}{unit}$, and gives "
        f"${values[0]} + {_WORKED_FRACTION} × ({values[1]} {less}) = {written}$."
    )


def between_dfs(letter: str, advice: Advice, wider: str) -> str:
    """Return the rule for degrees of freedom, which the table calls `letter`."""
    if not any(advice.gaps):
        return ""
    first, second = f"{letter}₁", f"{letter}₂"
    opening = "Between printed degrees of freedom, find the value at each neighbour, and then"
    named = {first: advice.named[1], second: advice.named[0]}
    linear = [
        (symbol, low, high)
        for symbol, gaps in ((first, advice.gaps[1]), (second, advice.gaps[0]))
        for low, high in gaps
        if (low, high) not in named[symbol]
    ]
    if not linear:
        if advice.neighbours_serve_gaps:
            return f"{opening} take the {wider}: do not interpolate."
        return "The table serves only the degrees of freedom that it prints."

    symbol, low, high = min(linear, key=lambda gap: (gap[2] == np.inf, abs(gap[1] - 8)))
    nu = 2 * np.floor(low) if high == np.inf else max(np.floor((low + high) / 2), np.floor(low) + 1)
    fraction = (1 / low - 1 / nu) / (1 / low - 1 / high)
    start, end, own = map(label, (low, high, nu))
    zero = ", with $1/∞ = 0$" if any(high == np.inf for *_, high in linear) else ""
    rule = (
        f"{opening} interpolate linearly in $1/{first}$ and next in $1/{second}${zero}. "
        f"Thus ${symbol} = {own}$ is $(1/{start} − 1/{own})/(1/{start} − 1/{end}) = {fraction:.3f}$ "
        f"of the way from ${start}$ to ${end}$."
    )
    if not any(advice.named):
        return rule
    if named[first] == named[second]:
        places = f"${first}$ or ${second}$ is {_wholes(named[first])}"
    else:
        places = ", or where ".join(
            f"${symbol}$ is {_wholes(gaps)}" for symbol, gaps in named.items() if gaps
        )
    if advice.neighbours_serve_gaps:
        return (
            f"{rule} But where {places}, do not interpolate in it: of its two neighbours, take the {wider}."
        )
    return f"{rule} But the table does not serve where {places}."


def _wholes(gaps: Sequence[tuple[float, float]]) -> str:
    """Return the whole numbers in some gaps, as in "5, 7 to 9 or over 20"."""

    def within(low: float, high: float) -> str:
        least, greatest = label(np.floor(low) + 1), label(np.ceil(high) - 1)
        if high == np.inf:
            return f"over ${label(low)}$"
        return f"${least}$" if least == greatest else f"${least}$ to ${greatest}$"

    *others, last = (within(*gap) for gap in gaps)
    return f"{', '.join(others)} or {last}" if others else last


def errors(advice: Advice, of: str, wider: str, too_little: str) -> str:
    """Return how far the table reaches, and how wrong its advice can be, as a fraction `of` something."""
    sentence = (
        "Between the printed degrees of freedom the table serves only whole ones, and beyond them none. "
        f"Interpolation errs by at most {percent(advice.error)} of {of}, as measured on this table."
    )
    by_mark = advice.marked.any() and advice.neighbours_serve_marks
    if by_mark or (any(advice.named) and advice.neighbours_serve_gaps):
        sentence += (
            f" Taking the {wider} can be far too cautious, but is at most "
            f"{percent(advice.shortfall)} {too_little}."
        )
    return sentence
