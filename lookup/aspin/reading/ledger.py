"""The account of a file's rows: each one that is not blank is used, or is listed here with its reason."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

_RUNS_SHOWN = 20


def spans(rows: Iterable[int], joiner: str = "–", separator: str = ", ", most: int = _RUNS_SHOWN) -> str:
    """Return the row numbers with their runs joined, as in "3, 7–9"."""
    ordered = np.unique(np.fromiter(rows, int))
    ends = np.flatnonzero(np.diff(ordered, append=-1) != 1)[:most]
    runs = zip(ordered[np.append(0, ends[:-1] + 1)], ordered[ends], strict=True)
    text = separator.join(f"{a}{joiner}{b}" if b > a else str(a) for a, b in runs)
    more = ordered.size - ends[-1] - 1
    return f"{text} and {more:,} more" if more else text


def _named(rows: list[int]) -> str:
    return f"row{'s' * (len(set(rows)) > 1)} {spans(rows)}"


def assumption(claim: str, confirm: str, overrule: str) -> str:
    """Word a guess that could well be wrong, with the arguments that confirm it and that overrule it."""
    return f"Assumed that {claim}; give {confirm} if so, or {overrule} if not."


class Ledger:
    """The rows that were left out, by reason, and whatever else the user should know of the file."""

    def __init__(self) -> None:
        self.remarks: list[str] = []
        # The guesses that could well be wrong, which a report states before its result.
        self.assumptions: list[str] = []
        # The count of rows, or of cells in columns side by side, that had no value.
        self.dropped = 0
        # The arguments that repeat this reading, with every guess turned off.
        self.read_as: list[str] = []
        self._unused: dict[str, list[int]] = {}
        self._gaps: dict[str, list[int]] = {}

    def leave_out(self, reason: str, rows: Iterable[int]) -> None:
        """Record rows that are not data, or not wanted."""
        if numbers := list(map(int, rows)):
            self._unused.setdefault(reason, []).extend(numbers)

    def drop(self, names: str, rows: Iterable[int], unit: str, last: float = math.inf) -> None:
        """Record rows, or single readings of them, that lack a value in one of the named columns.

        Past the `last` row of a shorter column, a gap is not worth a remark.
        """
        if numbers := list(map(int, rows)):
            self.dropped += len(numbers)
            reason = f"an empty or NA cell in {names}"
            self._gaps.setdefault(reason, []).extend(numbers)
            numbers = [number for number in numbers if number <= last]
            self.remark(f"Dropped {len(numbers)} {unit}(s) with {reason}", numbers)

    def remark(self, text: str, rows: Iterable[int]) -> None:
        """Say something of rows that were used, if there are any."""
        if numbers := list(map(int, rows)):
            self.remarks.append(f"{text}: {_named(numbers)}.")

    def notes(self) -> list[str]:
        """Return the account in words."""
        notes = list(dict.fromkeys(self.remarks))
        if unused := "; ".join(f"{_named(rows)} ({reason})" for reason, rows in self._unused.items()):
            notes.append(f"Not used: {unused}. To overrule this, give --keep-rows or --skip-rows.")
        return notes

    def details(self) -> dict[str, Any]:
        """Return the account in full, for programs."""
        unused = [
            {"reason": reason, "rows": list(dict.fromkeys(rows))}
            for reason, rows in (self._unused | self._gaps).items()
        ]
        return {"dropped": self.dropped, "unused_rows": unused, "read_as": self.read_as}
