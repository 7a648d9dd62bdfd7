"""The work of `aspin-generate enclose`: a table's entries to many digits, each between proved bounds.

`aspin.table` gives the axes and the records. The value in each record is then replaced by a proved one.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from flint import arb
from tqdm import tqdm

import aspin
from aspin.core.errors import ConvergenceError
from aspin.core.means.method import ASPIN_ORDER
from aspin.core.progress import PATIENCE
from aspin.printing.formats.figures import label
from aspin.printing.formats.report import Report, Row, Section, footnote, mark
from aspin_generator.building.executors import open_executor
from aspin_generator.errors import BuildError
from aspin_generator.proofs import entries, green
from aspin_generator.proofs.balls import (
    Exact,
    UnprovedError,
    ends,
    exact,
    insisting,
    outwards,
    require,
    rounded,
)

# With these bits to spare, about one entry in a thousand is too near a tie, and needs a second attempt.
_SPARE_BITS = 12
# A worker takes this many entries at a time. Starting workers for no more would take longer than the work.
_AT_ONCE = 11
_HEADS = {"probability": "probability", "nu2": "ν₂", "nu1": "ν₁", "c": "c", "theta": "θ", "ratio": "M₁/M₂"}
_HEADS_OF_LIMITS = _HEADS | {"nu2": "r₂", "nu1": "r₁"}


class Entry(NamedTuple):
    """What a message calls an entry, and the function from a number of bits to a ball that holds it."""

    name: str
    true_value: Callable[[int], arb]


class Enclosure(NamedTuple):
    """The true value rounded to the nearest, and two numbers between which it lies, as strings of digits."""

    value: str
    low: str
    high: str


def enclosure(entry: Entry, digits: int) -> Enclosure:
    """Return an entry to so many significant digits, or raise an error that names it."""

    def attempt(bits: int) -> Enclosure:
        truth = entry.true_value(bits)
        nearest, also_nearest = (rounded(end, digits) for end in ends(truth))
        require(nearest == also_nearest, f"it rounds one way to {digits} digits")
        return Enclosure(*(_numeral(x, digits) for x in (nearest, *outwards(truth, digits))))

    try:
        return insisting(attempt, math.ceil(digits * math.log2(10)) + _SPARE_BITS)
    except ConvergenceError as error:
        raise UnprovedError(f"the entry at {entry.name} is not proved: {error}") from error


def _numeral(number: Decimal, digits: int) -> str:
    """Return a decimal with its trailing zeros."""
    return str(Decimal(f"{number:.{digits - 1}e}")).lower() if number else "0"


def report(
    name: str,
    alpha: Decimal,
    axes: Mapping[str, Sequence[Decimal]],
    order: int | None,
    digits: int,
    jobs: int | None,
) -> Report:
    """Return a table on the `axes` that were typed, and on its published ones for the rest."""
    options: dict[str, Any] = {key: list(map(float, axis)) for key, axis in axes.items()}
    if order is not None:
        options["order"] = order
    table = aspin.table(name, alpha=float(alpha), **options).report
    records = list(table.records)
    key, heads = ("limit", _HEADS_OF_LIMITS) if name == "green" else ("critical_value", _HEADS)
    heads = {axis: head for axis, head in heads.items() if axis in records[0]}
    typed = {(axis, float(x)): x for axis, values in axes.items() for x in values}

    wanted = []
    for record in records:
        place = {axis: exact(typed.get((axis, record[axis]), record[axis])) for axis in heads}
        called = ", ".join(f"{head} = {label(record[axis], 15)}" for axis, head in heads.items())
        wanted.append(
            Entry(called, _true_value(name, exact(alpha), place, ASPIN_ORDER if order is None else order))
        )
    coming = _enclosures(wanted, digits, jobs)
    # With `disable=None`, there is a bar only on a terminal.
    found = list(tqdm(coming, "enclosing", len(wanted), leave=False, delay=PATIENCE, disable=None))

    rows: list[Row] = [
        [*(label(record[axis], 15) for axis in heads), mark(value, record["reliable"]), low, high]
        for record, (value, low, high) in zip(records, found, strict=True)
    ]
    is_reliable = all(record["reliable"] for record in records)
    preamble = ["Each value is rounded rightly, and the true one is proved to lie between low and high."]
    if Decimal(f"{alpha:.10g}") != alpha or any(Decimal(f"{x:.15g}") != x for x in typed.values()):
        preamble.append("The level or a label is shown rounded. The entries are for the numbers as typed.")
    return Report(
        table.title,
        preamble,
        [Section([*heads.values(), "value", "low", "high"], [rows], labels=0)],
        [
            record | {key: x.value, "low": x.low, "high": x.high}
            for record, x in zip(records, found, strict=True)
        ],
        footnote(
            "" if is_reliable else "the digits are the formula's, but the formula misses its level here"
        ),
    )


def _true_value(name: str, alpha: Exact, place: Mapping[str, Exact], order: int) -> Callable[[int], arb]:
    nu1, nu2 = place["nu1"], place["nu2"]
    if name == "green":
        p = 1 - alpha / 2 if place["probability"] >= 0.5 else alpha / 2
        return partial(green.limit, p, nu1, nu2, place["ratio"])
    share = entries.Share(place["c"]) if "c" in place else entries.Share(place["theta"], is_angle=True)
    if name == "aspin":
        return partial(entries.welch_aspin, alpha, nu1, nu2, share, order)
    return partial(entries.behrens_fisher, alpha, nu1, nu2, share)


def _enclosures(wanted: Sequence[Entry], digits: int, jobs: int | None) -> Iterator[Enclosure]:
    enclose = partial(enclosure, digits=digits)
    if jobs == 1 or len(wanted) <= _AT_ONCE:
        yield from map(enclose, wanted)
        return
    with open_executor(jobs, None) as executor:
        try:
            yield from executor.map(enclose, wanted, chunksize=_AT_ONCE)
        except BrokenExecutor as error:
            raise BuildError("a worker died; run the same command again") from error
