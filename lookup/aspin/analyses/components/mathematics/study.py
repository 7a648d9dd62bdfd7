"""The analysis of one study: from its readings and coded factors to each variance with its limits."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, fields, replace

import numpy as np

from aspin.analyses.components.mathematics import anova, doubts, gauge
from aspin.analyses.components.mathematics.mean_squares import MeanSquares, limits_around
from aspin.analyses.components.mathematics.ratios import f_ratios, ratio_with_limits
from aspin.analyses.components.mathematics.results import (
    Component,
    Intraclass,
    Share,
    Variance,
    VarianceComponents,
)
from aspin.core.arguments import PROBABILITY
from aspin.core.components import methods
from aspin.core.components.query import TotalInterval, component_interval
from aspin.core.intervals import ConfidenceInterval
from aspin.core.numerics.arrays import Array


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
        doubts.warn_of_attributes(values + origin)
    doubts.warn_of_imbalance(analysis)
    too_alike = doubts.warn_of_too_alike(analysis.lines)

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
        _too_alike=too_alike,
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
        doubtful = (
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
            reliable=not (any(squares.pair(source)) and any(doubtful)),
        )

    def sum(self, sources: Sequence[int]) -> Variance:
        squares = self._squares
        variance = self._variance(
            sources, squares.sum_interval(sources), lambda: squares.zeroed().sum_interval(sources).high
        )
        if self._nonnegative:
            return variance
        low, high = squares.interval(squares.weights(sources))
        return replace(variance, low=float(low), high=float(high))

    def intraclass(self) -> Intraclass:
        ratios = ratio_with_limits(self._squares, 0) if self._nonnegative else f_ratios(self._squares, 0)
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
