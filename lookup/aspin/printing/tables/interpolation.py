"""Measuring what a reader gets between a table's printed entries, so that the page can give true advice.

The reader goes along a *line*: the entries of one design, against c, θ or M₁/M₂. Then come ν₁ and ν₂, as
reciprocals. Each step is linear, unless that errs by over 1%. An entry from which it does is marked, and a
gap in the degrees of freedom where it does is named. There the reader takes whichever neighbour gives the
wider interval, provided that this is safe.

`measure` does all that with the rounded entries, at probes between them, and compares it with the lookup.
The figures are therefore measured, and not proved. `instructions` puts them into words.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.core.progress import progress

TOLERANCE = 0.01
# Each interval of a line is cut into as many steps as keep a table to about so many probes.
_PROBES, _FEWEST_STEPS, _MOST_STEPS = 20_000, 3, 16
# A gap in the degrees of freedom is cut into four steps, or into two if the table has more designs than this.
_MANY_DESIGNS = 400
# An error between lines is raised by at least this factor, for the whole numbers that are not probed.
_MARGIN_ACROSS = 1.05
# A neighbour falls shortest at a sharp peak of the true values, which the probes can miss by this factor.
_MARGIN_OF_SHORTFALL = 1.2
# No more degrees of freedom than this are probed, since they are as good as infinitely many.
_MOST_DF = 1e15
# The probes above a line of limits end at this multiple of its last ratio, which stands for infinity.
_FAR = 1e4
# The lookup is asked for about this many values at a time.
_AT_ONCE = 100_000

# Given ν₂, ν₁ and a way to read that design's value at any arguments, says whether the test holds its level.
HoldsLevel: TypeAlias = Callable[[float, float, Callable[[Array], Array]], bool]


@dataclass(frozen=True)
class Lines:
    """A table as its reader sees it. The arrays' axes are the side, ν₂, ν₁ and the place along the line."""

    nu2: Sequence[float]
    nu1: Sequence[float]
    # The argument of each entry. Its first three axes have length 1 if every line has the same arguments.
    knots: Array
    # The rounded entries, with NaN for any that is unreliable.
    entries: Array
    # For each side, 1 if a greater value widens the interval, and −1 if a lesser one does.
    widening: Array
    # Returns the true values, given ν₂, ν₁ and the argument, which broadcast together.
    truth: Callable[[Array, Array, Array], Array]
    # The ends of the intervals in which the steps between lines are probed.
    span: Array
    # For limits, the estimate is M₁/M₂ plus this. Only their lines go on beyond their last entries.
    offset: float | None = None
    # The reader takes no negative limit at a finite ν₂ above this.
    last_for_negatives: float = math.inf

    def errors(self, nu2: Array, nu1: Array, x: Array, margin: float) -> tuple[Array, Callable[..., Array]]:
        """Return the true values at some probes, and a function for the errors of values read there.

        An error is positive towards the wider interval, and is NaN where the reader gets no value.
        """
        x = np.broadcast_to(x, np.broadcast_shapes(x.shape, (self.widening.size, nu2.size, 1, 1)))
        count = math.ceil(x.size * nu1.size / x.shape[2] / _AT_ONCE)
        parts = np.array_split(np.arange(nu2.size), np.clip(count, 1, nu2.size))
        found = [self.truth(nu2[k, None, None], nu1[:, None], x[:, k]) for k in progress(parts)]
        truth = np.concatenate(found, axis=1)
        # The floor serves where both variances are known, and the limit is the estimate itself.
        scale = np.maximum(np.abs(truth if self.offset is None else truth - x - self.offset), 1e-6)
        barred = np.broadcast_to(
            ((nu2 > self.last_for_negatives) & (nu2 < np.inf))[:, None, None], truth.shape
        )

        def of(values: Array, where: Any = ...) -> Array:
            values = np.where(barred[where] & (values < 0), np.nan, values)
            with np.errstate(invalid="ignore", over="ignore"):
                errors = margin * self.widening * (values - truth[where]) / scale[where]
            return np.where(np.isnan(truth[where]) & ~np.isnan(values), -np.inf, errors)

        return truth, of


class Axis(NamedTuple):
    """Probes of degrees of freedom, each with the indices of its printed neighbours and its way between."""

    nu: Array
    before: Array
    after: Array
    fraction: Array

    def gaps(self, chosen: Array) -> list[tuple[float, float]]:
        """Return the ends of the gaps that hold the chosen probes, in rising order."""
        ends = (self.nu[end[chosen]].tolist() for end in (self.before, self.after))
        return sorted(set(zip(*ends, strict=True)))


@dataclass(frozen=True)
class Advice:
    """What a page may say. Errors are fractions of the value, or of a limit's distance from the estimate."""

    # Whether the reader must not interpolate from each entry towards a greater argument.
    marked: Array
    # Whether that is so of any line's last entry.
    marked_last: bool
    # For ν₂ and ν₁: every gap that holds a whole number, and those of them that are named.
    gaps: Sequence[list[tuple[float, float]]]
    named: Sequence[list[tuple[float, float]]]
    # Whether the wider neighbour is safe in a marked line, and in a named gap.
    neighbours_serve_marks: bool
    neighbours_serve_gaps: bool
    # The greatest error where every step is linear; and the most by which any value falls short.
    error: float
    shortfall: float

    @property
    def details(self) -> dict[str, Any]:
        """The same for a program, as JSON gives it."""
        return {
            "error": self.error,
            "shortfall": self.shortfall,
            "nu1_gaps": self.named[1],
            "nu2_gaps": self.named[0],
            "neighbours_serve_marks": self.neighbours_serve_marks,
            "neighbours_serve_gaps": self.neighbours_serve_gaps,
        }


def measure(lines: Lines, holds_level: HoldsLevel | None = None) -> Advice:
    """Return the advice for a table. `holds_level` may save a neighbour that falls short by over 1%."""
    reader = _Reader(lines)
    printed = reader.along_lines()
    found = [printed, reader.across_lines()] if reader.has_gaps else [printed]
    error = max(_greatest(np.abs(part.errors), ~part.by_mark & ~part.by_gap) for part in found)

    def is_safe(region: Callable[[_Errors], Array]) -> bool:
        # A neighbour's value may itself be interpolated, and then has that error.
        short = {
            (i, j)
            for part in found
            for i, j in np.argwhere((region(part) & (-part.errors > max(TOLERANCE, error))).any(axis=(0, 3)))
        }
        return all(holds_level is not None and holds_level(*reader.design(i, j)) for i, j in sorted(short))

    marks_are_served = is_safe(lambda part: part.by_mark & ~part.by_gap)
    gaps_are_served = is_safe(lambda part: part.by_gap & (~part.by_mark | marks_are_served))

    def shortfall(part: _Errors) -> float:
        served = (~part.by_mark | marks_are_served) & (~part.by_gap | gaps_are_served)
        return _greatest(-_MARGIN_OF_SHORTFALL * part.errors, (part.by_mark | part.by_gap) & served)

    return Advice(
        np.take_along_axis(reader.marked, np.argsort(reader.order), -1),
        bool(reader.marked[..., -1].any()),
        [axis.gaps(axis.before != axis.after) for axis in reader.axes],
        [axis.gaps(named) for axis, named in zip(reader.axes, reader.named, strict=True)],
        marks_are_served,
        gaps_are_served,
        error,
        max(error, *map(shortfall, found)),
    )


class _Errors(NamedTuple):
    """The reader's errors at some probes, and whether a mark or a named gap called for a neighbour there."""

    errors: Array
    by_mark: Array
    by_gap: Array


class _Reader:
    """Someone who follows the page's instructions. The two ways of probing settle what those are."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.order = np.argsort(lines.knots)
        self.knots, self.entries = (
            np.take_along_axis(a, self.order, -1) for a in (lines.knots, lines.entries)
        )
        self.marked = np.zeros(self.entries.shape, dtype=bool)
        steps = 4 if len(lines.nu2) * len(lines.nu1) <= _MANY_DESIGNS else 2
        self.axes = _probed(lines.nu2, steps), _probed(lines.nu1, steps)
        self.named = [np.zeros(axis.nu.size, dtype=bool) for axis in self.axes]
        self.has_gaps = any((axis.before != axis.after).any() for axis in self.axes)

    def along_lines(self) -> _Errors:
        """Mark the entries, and return the errors along the printed lines."""
        lines = self.lines
        x, margin = self._probes(self.knots, math.prod(self.entries.shape[:-1]))
        start = np.arange(x.shape[-2]).repeat(x.shape[-1]).reshape(1, 1, 1, -1)
        x = x.reshape(*x.shape[:-2], -1)
        _, errors_of = lines.errors(np.array(lines.nu2, float), np.array(lines.nu1, float), x, margin)
        self._mark(errors_of(self._along(x, start)[0]), start)
        values, stepped = self._along(x, start)
        return _Errors(errors_of(values), stepped, np.array(False))

    def across_lines(self) -> _Errors:
        """Name the gaps, and return the errors of going between lines, with every step taken at once."""
        lines, (second, first) = self.lines, self.axes
        x, margin = self._probes(lines.span, lines.widening.size * second.nu.size * first.nu.size)
        x, margin = np.union1d(x, lines.span), max(margin, _MARGIN_ACROSS)
        truth, errors_of = lines.errors(second.nu, first.nu, x, margin)
        printed = np.s_[:, : len(lines.nu2), : len(lines.nu1)]
        # These probes are not those of `along_lines`, and may find more to mark.
        start = self._starts(x)
        values, stepped = self._along(x, start)
        self._mark(np.where(stepped, 0, errors_of(values, printed) / margin), start)
        values, stepped = self._along(x, start)

        # A gap is judged by itself: between true values, wherever the reader has come to one linearly.
        exact = np.where(stepped | np.isnan(values), np.nan, truth[printed])
        for k, probes in ((1, np.s_[:, :, : len(lines.nu1)]), (2, np.s_[:, : len(lines.nu2)])):
            errors = errors_of(self._across(exact, k), probes) / margin
            wrong = np.moveaxis(np.abs(errors) > TOLERANCE, k, 0).any(axis=(1, 2, 3))
            axis = self.axes[k - 1]
            self.named[k - 1] = np.isin(axis.before, axis.before[wrong]) & (axis.before != axis.after)

        by_mark = self._between_lines(np.where(stepped, np.nan, 0.0)) != 0
        by_gap = (self.named[0][:, None] | self.named[1])[..., None]
        return _Errors(errors_of(self._between_lines(values)), by_mark, by_gap)

    def design(self, i: int, j: int) -> tuple[float, float, Callable[[Array], Array]]:
        """Return ν₂ and ν₁ at these probes, and a function that reads their value on the first side."""

        def read(x: Array) -> Array:
            return np.asarray(self._between_lines(self._along(x, self._starts(x))[0])[0, i, j])

        return self.axes[0].nu[i], self.axes[1].nu[j], read

    def _probes(self, ends: Array, count: int) -> tuple[Array, float]:
        """Return probes in each interval of `count` lines, and a factor for what may lie between them."""
        intervals = ends.shape[-1] - (self.lines.offset is None)
        steps = int(np.clip(_PROBES // max(count * intervals, 1), _FEWEST_STEPS, _MOST_STEPS))
        fractions = np.arange(1, steps) / steps
        low, high = ends[..., :-1, None], ends[..., 1:, None]
        x = low + (high - low) * fractions
        if self.lines.offset is not None:
            # A limit bends most just above F, which can be a tiny part of the way to the next ratio.
            x = np.where(low > 0, low ** (1 - fractions) * high**fractions, x)
            above = (ends[..., -1:, None] + 1) / np.linspace(1 - 1 / steps, 1 / _FAR, steps - 1)
            x = np.concatenate([x, above], axis=-2)
        # A parabola's peak is at most 1/steps² above its nearest probe, and a lopsided error's somewhat more.
        return x, 1 + 1.5 / steps**2

    def _mark(self, errors: Array, start: Array) -> None:
        """Mark each entry from which some probe's error is too great."""
        wrong = np.nonzero(np.abs(errors) > TOLERANCE)
        self.marked[(*wrong[:-1], np.broadcast_to(start, errors.shape)[wrong])] = True
        if self.lines.offset is None:
            # A row of critical values is marked as a whole, in its stub.
            self.marked |= self.marked.any(axis=-1, keepdims=True)
        else:
            # One entry alone gives no line to continue.
            self.marked |= self.knots.shape[-1] == 1

    def _starts(self, x: Array) -> Array:
        """Return, for every line, the index of the entry at or below each x; or −1 if there is none."""
        return np.apply_along_axis(np.searchsorted, -1, self.knots, x, side="right") - 1

    def _along(self, x: Array, start: Array) -> tuple[Array, Array]:
        """Return the values at x, and whether each is a neighbour's. `start` is the entry at or below x."""
        last = self.knots.shape[-1] - 1
        before = np.maximum(np.minimum(start, last - 1), 0)
        ends = before, np.minimum(before + 1, last)
        x0, x1, y0, y1 = (np.take_along_axis(a, end, -1) for a in (self.knots, self.entries) for end in ends)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            linear = np.where(x == x0, y0, np.where(x == x1, y1, y0 + (y1 - y0) * ((x - x0) / (x1 - x0))))

        # Limits rise with M₁/M₂, so beyond a line its end is too wide on one side, and useless on the other.
        widening, of_limits = self.lines.widening, self.lines.offset is not None
        below, above = x < x0, x > x1
        end = np.where(below & (widening > 0), y0, np.where(above & (widening < 0), y1, np.nan))
        wider = np.where(below | above, end if of_limits else np.nan, _wider(y0, y1, widening))
        marked = np.take_along_axis(self.marked, np.maximum(start, 0), -1)
        stepped = below | (above & (not of_limits)) | (marked & (x != x0) & (x != x1))
        return np.where(stepped, wider, linear), stepped

    def _between_lines(self, values: Array) -> Array:
        """Return the values at every probed design, by going in ν₁ and then in ν₂."""
        return self._across(self._across(values, 2), 1)

    def _across(self, values: Array, k: int) -> Array:
        """Return the values at the probes of the array's axis k, which is 1 for ν₂ and 2 for ν₁."""
        axis, shape = self.axes[k - 1], (-1, 1, 1)[: 4 - k]
        before, after = values.take(axis.before, k), values.take(axis.after, k)
        with np.errstate(invalid="ignore"):
            linear = before + (after - before) * axis.fraction.reshape(shape)
        return np.where(self.named[k - 1].reshape(shape), _wider(before, after, self.lines.widening), linear)


def _probed(dfs: Sequence[float], steps: int) -> Axis:
    """Return the printed degrees of freedom, and then whole numbers between them, evenly spaced in 1/ν."""
    probes = [(float(nu), k, k, 0.0) for k, nu in enumerate(dfs)]
    for (low, before), (high, after) in pairwise(sorted((nu, k) for k, nu in enumerate(dfs))):
        if low // 1 + 1 >= high:
            continue
        evenly = 1 / np.linspace(1 / low, 1 / high, steps + 1)[1:-1].clip(1 / _MOST_DF)
        wholes = np.unique(np.clip(np.rint(evenly), np.floor(low) + 1, np.ceil(high) - 1))
        probes += [
            (nu, before, after, (1 / low - 1 / nu) / (1 / low - 1 / high))
            for nu in wholes
            if low < nu < min(high, _MOST_DF)
        ]
    return Axis(*map(np.array, zip(*probes, strict=True)))


def _wider(first: Array, second: Array, widening: Array) -> Array:
    return np.asarray(widening * np.maximum(widening * first, widening * second))


def _greatest(errors: Array, region: Array) -> float:
    """Return the greatest error in a region, rounded up to a tenth of a percent, and at least that."""
    return float(np.ceil(1000 * np.max(errors, where=region & ~np.isnan(errors), initial=1e-3)) / 1000)
