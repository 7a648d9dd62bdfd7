"""Variance components from data: each source, the total, the intraclass ratio, and a gauge's figures."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from aspin.core.arguments import FINITE, POSITIVE, PROBABILITY
from aspin.core.components import methods
from aspin.core.components.query import TotalInterval, component_interval
from aspin.core.errors import AccuracyWarning, warn
from aspin.core.intervals import ConfidenceInterval
from aspin.core.numerics.arrays import Array, quiet_underflow
from aspin.core.optional import data_frame
from aspin.inference import anova, display, gauge
from aspin.inference.mean_squares import MeanSquares, limits_around
from aspin.inference.ratios import f_ratios, ratio_with_limits

if TYPE_CHECKING:
    import pandas

# Unequal counts widen the law of M₁/M₂. Past this gain in variance, 95% intervals can cover under 94%.
_TOLERABLE_IMBALANCE = 0.1


@dataclass(frozen=True)
class Variance:
    """A variance, and the same as a standard deviation.

    Attributes
    ----------
    estimate, low, high : float
        The unbiased estimate, negative components included, and its limits by `method`.
    sd, sd_low, sd_high : float
        With a negative component counted as zero. The limits are the roots of `low` and `high`, except that
        the upper one then counts it as zero too.
    cv : float
        `sd` over the mean; NaN unless the mean is above the total's standard deviation.
    """

    estimate: float
    low: float
    high: float
    method: str
    sd: float
    sd_low: float
    sd_high: float
    cv: float


@dataclass(frozen=True)
class Component(Variance):
    """One source of variance, with its line of the analysis and its share of the total."""

    source: str
    df: int
    sum_of_squares: float
    mean_square: float
    share: float
    reliable: bool


@dataclass(frozen=True)
class Share:
    """A fraction, and its limits."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class Intraclass(Share):
    """The groups' share of the total variance, with its limits from F."""


@dataclass(frozen=True)
class VarianceComponents:
    """An analysis of variance components.

    Attributes
    ----------
    components : tuple of Component
        The last is the residual, whose standard deviation is the repeatability.
    total : Variance
        Their sum. Its standard deviation is the intermediate precision only if one sample was measured
        throughout, in one laboratory.
    intraclass : Intraclass or None
        For a one-way layout.
    layout : {"one-way", "nested", "crossed"}
    mean : float
    observations : int
    replicates : float
        The count in each cell; if the layout is not `balanced`, the harmonic mean of the counts.
    part : str or None
        The name of the factor that was measured. Without one, the attributes below are None too.
    gauge : Variance
        Every component but the parts'.
    reproducibility : Variance
        The gauge less the residual; None if that leaves nothing to estimate, as with one factor.
    study_share : Share
        The gauge's standard deviation over the total's.
    distinct_categories : int
        1.41 times the parts' standard deviation over the gauge's, rounded down; ``inf`` if the gauge's is 0.
    distinct_categories_interval : ConfidenceInterval
    """

    components: tuple[Component, ...]
    total: Variance
    intraclass: Intraclass | None
    layout: str
    mean: float
    observations: int
    replicates: float
    balanced: bool
    confidence_level: float
    part: str | None = None
    gauge: Variance | None = None
    reproducibility: Variance | None = None
    study_share: Share | None = None
    distinct_categories: float | None = None
    distinct_categories_interval: ConfidenceInterval[float] | None = None

    def tolerance_share(self, width: float) -> Share:
        """Six of the gauge's standard deviations, over the width between the specification limits."""
        if self.gauge is None:
            raise ValueError("a tolerance needs a gauge study; name the factor measured with --part (part=)")
        scale = gauge.SPREAD / float(POSITIVE.check("the tolerance's width", width))
        return Share(scale * self.gauge.sd, scale * self.gauge.sd_low, scale * self.gauge.sd_high)

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each component, one for the total, and then a gauge study's two."""
        sums = (asdict(variance) | {"source": name, "share": share} for name, variance, share in self._sums())
        return data_frame([{"source": row["source"]} | row for row in [*map(asdict, self.components), *sums]])

    def __str__(self) -> str:
        named = [*((c.source, c, c.share) for c in self.components), *self._sums()]
        rows = [(name, v.estimate, v.low, v.high, v.sd, f"{share:.1%}", v.method) for name, v, share in named]
        title = f"Variance components, {self.layout} layout: {100 * self.confidence_level:g}% intervals"
        header = ["source", "variance", "low", "high", "sd", "share", "method"]
        return "\n".join([display.columns(title, header, rows), *self._notes()])

    def _sums(self) -> list[tuple[str, Variance, float]]:
        sums = {"total": self.total, "reproducibility": self.reproducibility, "gauge": self.gauge}
        return [(name, v, (v.sd / self.total.sd) ** 2) for name, v in sums.items() if v]

    def _notes(self) -> Iterator[str]:
        if self.study_share:
            yield (
                f"The gauge's sd is {self.study_share.estimate:.1%} of the total's. "
                f"Distinct categories: {self.distinct_categories}."
            )
        elif self.layout == "crossed":
            yield "If one factor is the thing measured, part= gives the gauge's variance without it."
        yield from caveats(self)


def caveats(result: VarianceComponents) -> Iterator[str]:
    """What a reader of these figures should know of the design and the data."""
    if result.replicates == 1:
        mixed = "the interaction" if result.layout == "crossed" else "the innermost factor"
        yield f"There are no replicates, so the residual holds {mixed} as well as the repeatability."
    if any(c.estimate < 0 for c in result.components):
        yield (
            "A component is negative by chance, when its mean square is below the one it is compared with. "
            "It counts as zero in every standard deviation, CV, share and ratio, and in their upper limits."
        )
    if not result.components[-1].estimate:
        yield "No repeated reading differs, so rounding hides the repeatability; it is not truly zero."
    if not result.balanced:
        yield (
            "The counts are unequal, so the cell means were analysed, with the harmonic mean of the "
            f"counts, {result.replicates:.4g}, as the number of replicates."
        )


@quiet_underflow
def variance_components(
    values: ArrayLike,
    *factors: ArrayLike,
    nested: bool = False,
    confidence_level: float = 0.95,
    nonnegative: bool = True,
    method: str = "green",
    part: int | None = None,
) -> VarianceComponents:
    """Estimate the variance components of a random-effects layout, and their total.

    Parameters
    ----------
    values : array_like
        The readings; or a table of them, with replicates side by side. NaN is a lost reading.
    *factors : array_like
        The label of each reading, or of each row: one factor, two crossed ones, or any number of nested
        ones, outermost first. A table with no factor has a level for each row.
    nested : bool
    confidence_level, nonnegative, method
        As for `component_interval`. With ``"green"`` and ``"calibrated"`` the total is `total_interval`'s
        default; the other two methods use their own rule for it. ``nonnegative=False`` also leaves the
        intraclass ratio and its limits as computed.
    part : int, optional
        For a gauge study, the position among the factors, from 0, of the thing measured. Every other factor
        counts towards the gauge's reproducibility.

    Returns
    -------
    VarianceComponents
        With ``components``, ``total`` and ``to_pandas()``; and for a gauge study ``gauge``,
        ``reproducibility``, ``distinct_categories``, ``study_share`` and ``tolerance_share(width)``.

    Warns
    -----
    AccuracyWarning
        As `component_interval` does, and where the counts are so unequal that the intervals may fall short.

    Examples
    --------
    >>> days = [[10.1, 10.3, 10.2], [10.8, 10.6, 10.9], [9.9, 10.0, 10.2], [10.4, 10.5, 10.3]]
    >>> result = variance_components(days, method="calibrated")
    >>> [round(component.sd, 3) for component in result.components], round(result.total.sd, 3)
    ([0.307, 0.129], 0.333)

    Three parts, each measured twice by two operators:

    >>> trials = [[5.1, 5.2], [5.3, 5.3], [7.0, 6.9], [7.1, 7.3], [6.1, 6.0], [6.2, 6.1]]
    >>> study = variance_components(trials, list("aabbcc"), list("xyxyxy"), part=0, method="calibrated")
    >>> round(study.gauge.sd, 2), study.distinct_categories, round(study.tolerance_share(4).estimate, 2)
    (0.14, 9, 0.21)
    """
    table = FINITE.check("values", values).astype(float)
    if table.ndim not in (1, 2) or not (factors or table.ndim == 2):
        raise ValueError(
            "values must be a list of readings with a factor, or a table with replicates side by side"
        )
    rows = np.nonzero(~np.isnan(table))[0]
    if not rows.size:
        raise ValueError("values has no readings")
    classified = [
        _factor(k, labels, len(table), rows) for k, labels in enumerate(factors or [np.arange(len(table))])
    ]
    readings = table[~np.isnan(table)]
    return analyse(readings, 0, classified, nested, confidence_level, nonnegative, method, part)


def analyse(
    values: Array,
    origin: float,
    factors: Sequence[anova.Factor],
    nested: bool,
    confidence_level: float,
    nonnegative: bool,
    method: str,
    part: int | None = None,
) -> VarianceComponents:
    """`variance_components`, for readings measured from an origin and factors that are already coded."""
    if len(factors) > 2 and not nested:
        raise ValueError(
            f"a crossed layout takes two factors, not {len(factors)}; leave out one that only numbers the "
            "replicates, as a trial does; if each lies within the one before, give --nested (nested=True); "
            "otherwise analyse each level of one factor apart, or fit it by REML"
        )
    layout = "one-way" if len(factors) == 1 else "nested" if nested else "crossed"
    analysis = anova.crossed(values, *factors) if layout == "crossed" else anova.nested(values, factors)
    confidence = float(PROBABILITY.check("confidence_level", confidence_level))
    squares = MeanSquares.of(analysis, confidence, methods.find(method).for_total)
    sources = range(len(analysis.lines))
    if part is not None:
        gauge.check_part(part, factors, analysis.lines)
    _check_balance(analysis)

    study = _Study(squares, origin + analysis.mean, nonnegative, method)
    result = VarianceComponents(
        tuple(map(study.component, sources)),
        study.sum(sources),
        study.intraclass() if layout == "one-way" else None,
        layout,
        study.mean,
        values.size,
        analysis.replicates,
        not np.ptp(analysis.counts),
        confidence,
    )
    if part is None:
        return result

    def variance(sources: Sequence[int]) -> Variance:
        """A sum of one component has that component's own limits."""
        if len(sources) > 1:
            return study.sum(sources)
        component = result.components[sources[0]]
        return Variance(*(getattr(component, field.name) for field in fields(Variance)))

    of_gauge = squares.others(part)
    ratio, low, high = ratio_with_limits(squares, part)
    return replace(
        result,
        part=factors[part].name,
        gauge=variance(of_gauge),
        reproducibility=variance(of_gauge[:-1]) if len(of_gauge) > 1 else None,
        study_share=Share(*map(gauge.study_share, (ratio, high, low))),
        distinct_categories=gauge.categories(ratio),
        distinct_categories_interval=ConfidenceInterval(gauge.categories(low), gauge.categories(high)),
    )


class _Study:
    """Turns the mean squares of one study into its results."""

    def __init__(self, squares: MeanSquares, mean: float, nonnegative: bool, method: str) -> None:
        self.mean, self._squares, self._nonnegative, self._method = mean, squares, nonnegative, method
        self._total = float(squares.counted(range(len(squares.lines))))

    def component(self, source: int) -> Component:
        squares, line = self._squares, self._squares.lines[source]
        # With nothing to subtract, every method gives the residual its exact χ² interval.
        nu2 = math.inf if line.against is None else squares.lines[line.against].df

        def interval(study: MeanSquares, nonnegative: bool) -> ConfidenceInterval[float]:
            ms1, ms2 = map(float, study.pair(source))
            design = ms1, ms2, line.df, nu2, study.confidence_level
            return component_interval(
                *design, divisor=line.divisor, nonnegative=nonnegative, method=self._method
            )

        limits, rule = interval(squares, self._nonnegative), methods.find(self._method)
        design = np.float64(line.df), np.float64(nu2)
        doubts = (
            math.isnan(x) or rule.unreliable(np.float64(x), *design, side * squares.deviate)
            for x, side in zip(limits, (1, -1), strict=True)
        )
        unbiased = TotalInterval(float(squares.component(source)), *limits, self._method)
        return Component(
            **asdict(self._variance([source], unbiased, lambda: interval(squares.zeroed(), True).high)),
            source=line.name,
            df=line.df,
            sum_of_squares=line.sum_of_squares,
            mean_square=line.mean_square,
            share=float(squares.counted([source])) / self._total,
            reliable=not (any(squares.pair(source)) and any(doubts)),
        )

    def sum(self, sources: Sequence[int]) -> Variance:
        weights = self._squares.weights(sources)
        unbiased = self._squares.interval(weights)
        if self._nonnegative:
            unbiased = replace(unbiased, low=max(unbiased.low, 0.0), high=max(unbiased.high, 0.0))
        return self._variance(sources, unbiased, lambda: self._squares.zeroed().interval(weights).high)

    def intraclass(self) -> Intraclass:
        ratios = ratio_with_limits(self._squares, 0) if self._nonnegative else f_ratios(self._squares)
        return Intraclass(*(1.0 if math.isinf(ratio) else float(ratio / (1 + ratio)) for ratio in ratios))

    def _variance(
        self, sources: Sequence[int], unbiased: TotalInterval[float], zeroed_high: Callable[[], float]
    ) -> Variance:
        counted = self._squares.counted(sources)
        limits = limits_around(
            counted, unbiased.low, unbiased.high, self._squares.has_negative(sources), zeroed_high
        )
        sd, sd_low, sd_high = map(math.sqrt, (counted, *limits))
        # A mean within one standard deviation of zero is no scale for the readings.
        cv = sd / self.mean if self.mean > math.sqrt(self._total) else math.nan
        estimate, low, high = map(float, (unbiased.estimate, *unbiased))
        return Variance(estimate, low, high, unbiased.method, sd, sd_low, sd_high, cv)


def _factor(k: int, labels: ArrayLike, count: int, rows: Array) -> anova.Factor:
    name = getattr(labels, "name", None)
    name, cells = f"factor {k + 1}" if name is None else str(name), np.asarray(labels, dtype=object)
    if cells.shape != (count,):
        raise ValueError(
            f"{name} must have a label for each of the {count} rows of values, got shape {cells.shape}"
        )
    used = cells[rows].tolist()
    index = {label: code for code, label in enumerate(dict.fromkeys(used))}
    if any(label is None or type(label).__name__ == "NAType" or label != label for label in index):
        raise ValueError(f"{name} has a missing label for a reading that is not missing")
    return anova.Factor(name, list(map(str, index)), np.array([index[label] for label in used]))


def _check_balance(analysis: anova.Analysis) -> None:
    counts, (*_, upper, residual) = analysis.counts, analysis.lines
    spread = analysis.imbalance * (counts.size - 2) / (counts.size - 1)
    if spread * residual.df / (upper.df + residual.df) > _TOLERABLE_IMBALANCE:
        warn(
            f"the cell counts, from {counts.min()} to {counts.max()}, are so unequal that an interval "
            "for a small component may cover it less often than stated; a REML fit would allow for that",
            AccuracyWarning,
        )
