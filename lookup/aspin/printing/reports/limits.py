"""The report of `aspin limits`: an interval for a variance component, from two mean squares."""

from collections.abc import Iterable

from aspin.printing.formats.figures import label, limits, percent, resolved
from aspin.printing.formats.mathematics import typeset
from aspin.printing.formats.report import Report, footnote, mark

# The significant digits of the estimate and its limits.
_DIGITS = 5
_NEGATIVE = (
    "An estimate is negative when its mean square is below the one it is compared with. That happens by "
    "chance when the component is small, and it is not set to zero."
)


def of_mean_squares(
    record: dict[str, float], confidence: float, method: str, caution: str, nonnegative: bool
) -> Report:
    """Return the report on a record, which holds the two mean squares, the estimate and its limits.

    `caution` is the method's warning, or is empty. `nonnegative` says that the limits were truncated at zero.
    """
    estimate = resolved(record["estimate"], record["high"] - record["low"], _DIGITS)
    low, high = limits(record["low"], record["high"], record["estimate"], _DIGITS)
    interval = "".join(mark(f"{low} to {high}", not caution))
    return Report(
        typeset(f"Variance component $(σ₁² − σ₂²)/{label(record['divisor'])}$"),
        [f"estimate: {estimate}", f"{percent(confidence)} interval, two-sided ({method}): {interval}"],
        [],
        [{**record, "confidence": confidence, "method": method, "reliable": not caution}],
        [
            *footnote(caution),
            *([_NEGATIVE] if record["estimate"] < 0 else []),
            *truncation_note([record["low"]], nonnegative),
        ],
    )


def truncation_note(lows: Iterable[float], nonnegative: bool) -> list[str]:
    """Return a note that lower limits were raised to zero, if any was."""
    note = "Limits below zero are shown as 0; --allow-negative shows them as computed."
    return [note] if nonnegative and 0 in lows else []
