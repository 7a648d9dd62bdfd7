"""The analysis of one study: from its readings and coded factors to each variance with its limits.

Both `variance_components` and the command call `analyse`. It finds the mean squares, warns of any doubts, and
then gives each component, the total, and a gauge's figures their limits.
"""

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
    """Return the variance components of a study whose factors are already coded.

    Each reading is `origin` plus one of `values`. A file's readings come that way so that digits which they
    all share cost no precision. The other arguments are those of `variance_components`.
    """
    if len(factors) > 2 and not nested:
        raise ValueError(
            f"a crossed layout takes two factors, not {len(factors)}; leave out one that only numbers the "
            "replicates, as a trial does; if each lies within the one before, give --nested (nested=True); "
            "otherwise analyse each level of one factor apart, or fit it by REML"
        )
    if len(factors) == 1:
        layout, analysis = "one-way", anova.nested(values, factors)
    elif nested:
        layout, analysis = "nested", anova.nested(values, factors)
    else:
        layout, analysis = "crossed", anova.crossed(values, *factors)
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
        components=tuple(map(study.component, sources)),
        total=study.sum(sources),
        intraclass=study.intraclass() if layout == "one-way" else None,
        layout=layout,
        mean=study.mean,
        observations=values.size,
        replicates=analysis.replicates,
        balanced=not np.ptp(analysis.counts),
        confidence_level=confidence,
        _too_alike=too_alike,
    )
    if part is None:
        return result
    return _with_gauge(result, study, part, factors[part].name)


def _with_gauge(result: VarianceComponents, study: "_Study", part: int, name: str) -> VarianceComponents:
    """Return the result with a gauge's figures added. The source `part` is the thing that was measured."""

    def variance(sources: Sequence[int]) -> Variance:
        """Return the sum of these components. A sum of just one has that component's own limits."""
        if len(sources) > 1:
            return study.sum(sources)
        component = result.components[sources[0]]
        return Variance(*(getattr(component, field.name) for field in fields(Variance)))

    of_gauge = study.squares.others(part)
    # The last source is the residual, which is the repeatability.
    of_reproducibility = of_gauge[:-1]
    ratio, low, high = ratio_with_limits(study.squares, part)
    return replace(
        result,
        part=name,
        gauge=variance(of_gauge),
        reproducibility=variance(of_reproducibility) if of_reproducibility else None,
        # The gauge's share falls as the ratio rises, so the limits change places.
        study_share=Share(*map(gauge.study_share, (ratio, high, low))),
        distinct_categories=gauge.categories(ratio),
        distinct_categories_interval=ConfidenceInterval(gauge.categories(low), gauge.categories(high)),
    )


class _Study:
    """Turns the mean squares of one study into its results."""

    def __init__(self, squares: MeanSquares, mean: float, nonnegative: bool, method: str) -> None:
        self.squares = squares
        self.mean = mean
        self._nonnegative = nonnegative
        self._method = method
        self._total = float(squares.counted(range(len(squares.lines))))

    def component(self, source: int) -> Component:
        """Return one source's component, with limits by the study's method."""
        squares = self.squares
        line = squares.lines[source]
        # With nothing to subtract, every method gives the residual its exact χ² interval.
        nu2 = math.inf if line.against is None else squares.lines[line.against].df

        def interval(study: MeanSquares, nonnegative: bool) -> ConfidenceInterval[float]:
            ms1, ms2 = map(float, study.pair(source))
            design = ms1, ms2, line.df, nu2, study.confidence_level
            return component_interval(
                *design, divisor=line.divisor, nonnegative=nonnegative, method=self._method
            )

        def is_doubtful(limit: float, z: float) -> bool:
            design = np.float64(line.df), np.float64(nu2)
            return math.isnan(limit) or methods.find(self._method).unreliable(np.float64(limit), *design, z)

        low, high = interval(squares, self._nonnegative)
        unbiased = TotalInterval(float(squares.component(source)), low, high, self._method)
        variance = self._variance([source], unbiased, lambda: interval(squares.zeroed(), True).high)
        # If both mean squares are zero then so are both limits, and no method had any part in them.
        doubtful = any(squares.pair(source)) and (
            is_doubtful(low, squares.deviate) or is_doubtful(high, -squares.deviate)
        )
        return Component(
            **asdict(variance),
            source=line.name,
            df=line.df,
            sum_of_squares=line.sum_of_squares,
            mean_square=line.mean_square,
            share=float(squares.counted([source])) / self._total,
            reliable=not doubtful,
        )

    def sum(self, sources: Sequence[int]) -> Variance:
        """Return the sum of these components, with limits from those of totals."""
        squares = self.squares
        variance = self._variance(
            sources, squares.sum_interval(sources), lambda: squares.zeroed().sum_interval(sources).high
        )
        if self._nonnegative:
            return variance
        # The variance's limits were asked for as computed. Those of the standard deviation stay as they are.
        low, high = squares.interval(squares.weights(sources))
        return replace(variance, low=float(low), high=float(high))

    def intraclass(self) -> Intraclass:
        """Return the groups' share of a one-way layout's variance, from their ratio to the residual."""
        ratios = ratio_with_limits(self.squares, 0) if self._nonnegative else f_ratios(self.squares, 0)
        return Intraclass(*(1.0 if math.isinf(ratio) else float(ratio / (1 + ratio)) for ratio in ratios))

    def _variance(
        self, sources: Sequence[int], unbiased: TotalInterval[float], zeroed_high: Callable[[], float]
    ) -> Variance:
        """Return a variance, given its unbiased estimate and limits, with its standard deviation and CV.

        `zeroed_high` is as for `limits_around`.
        """
        counted = self.squares.counted(sources)
        limits = limits_around(
            counted, unbiased.low, unbiased.high, self.squares.has_negative(sources), zeroed_high
        )
        sd, sd_low, sd_high = map(math.sqrt, (counted, *limits))
        # A mean within one standard deviation of zero is no scale for the readings.
        cv = sd / self.mean if self.mean > math.sqrt(self._total) else math.nan
        estimate, low, high = map(float, (unbiased.estimate, *unbiased))
        return Variance(estimate, low, high, unbiased.method, sd, sd_low, sd_high, cv)
