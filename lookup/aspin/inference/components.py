"""Variance components from data: each source, the total, and the intraclass ratio."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from aspin.core.arguments import FINITE, PROBABILITY
from aspin.core.components import methods
from aspin.core.components.query import component_interval, total_interval
from aspin.core.errors import AccuracyWarning, warn
from aspin.core.numerics.arrays import Array, quiet_underflow
from aspin.core.numerics.variance_ratio import log_f
from aspin.core.optional import data_frame
from aspin.inference import anova, display

if TYPE_CHECKING:
    import pandas

# Unequal counts widen the law of M₁/M₂. Past this gain in variance, 95% intervals can cover under 94%.
_TOLERABLE_IMBALANCE = 0.1


@dataclass(frozen=True)
class Variance:
    """A variance and its limits, their square roots, and the standard deviation over a positive mean."""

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
class Intraclass:
    """The groups' share of the total variance, with its limits from F."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class VarianceComponents:
    """An analysis of variance components.

    Attributes
    ----------
    components : tuple of Component
        The last is the residual, whose standard deviation is the repeatability.
    total : Variance
        Their sum. Within one laboratory, its standard deviation is the intermediate precision.
    intraclass : Intraclass or None
        For a one-way layout.
    layout : {"one-way", "nested", "crossed"}
    mean : float
    observations : int
    replicates : float
        The count in each cell; if the layout is not `balanced`, the harmonic mean of the counts.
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

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each component, and one for the total."""
        rows = [*map(asdict, self.components), asdict(self.total) | {"source": "total", "share": 1.0}]
        return data_frame([{"source": row["source"]} | row for row in rows])

    def __str__(self) -> str:
        named = [*((c.source, c, c.share) for c in self.components), ("total", self.total, 1.0)]
        rows = [(name, v.estimate, v.low, v.high, v.sd, f"{share:.1%}", v.method) for name, v, share in named]
        title = f"Variance components, {self.layout} layout: {100 * self.confidence_level:g}% intervals"
        note = "" if self.balanced else "\nThe counts are unequal, so the cell means were analysed."
        return (
            display.columns(title, ["source", "variance", "low", "high", "sd", "share", "method"], rows)
            + note
        )


@quiet_underflow
def variance_components(
    values: ArrayLike,
    *factors: ArrayLike,
    nested: bool = False,
    confidence_level: float = 0.95,
    nonnegative: bool = True,
    method: str = "green",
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
        default; the other two methods use their own rule for it.

    Returns
    -------
    VarianceComponents
        With ``components``, ``total`` and ``to_pandas()``.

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
    return analyse(table[~np.isnan(table)], 0, classified, nested, confidence_level, nonnegative, method)


def analyse(
    values: Array,
    origin: float,
    factors: Sequence[anova.Factor],
    nested: bool,
    confidence_level: float,
    nonnegative: bool,
    method: str,
) -> VarianceComponents:
    """`variance_components`, for readings measured from an origin and factors that are already coded."""
    if len(factors) > 2 and not nested:
        raise ValueError("a crossed layout takes two factors; more can only be --nested (nested=True)")
    layout = "one-way" if len(factors) == 1 else "nested" if nested else "crossed"
    analysis = anova.crossed(values, *factors) if layout == "crossed" else anova.nested(values, factors)
    lines, mean, rule = analysis.lines, origin + analysis.mean, methods.find(method)
    confidence = float(PROBABILITY.check("confidence_level", confidence_level))
    z = -special.ndtri((1 - confidence) / 2)
    _check_balance(analysis)

    weights = np.array([1 / line.divisor for line in lines])
    for line in lines[:-1]:
        weights[line.against] -= 1 / line.divisor
    squares, dfs = [line.mean_square for line in lines], [line.df for line in lines]
    # Unequal counts give the cell means unequal variances, which costs degrees of freedom.
    uneven = [analysis.imbalance * analysis.replicates / line.divisor for line in lines[:-1]]
    effective = np.maximum(dfs / (1 + np.append(uneven, 0)), 1)
    total = total_interval(squares, effective, weights * (weights > 1e-14), confidence, method=rule.for_total)

    def component(line: anova.Line) -> Component:
        # With nothing to subtract, every method gives the residual its exact χ² interval.
        ms2, nu2 = (0.0, math.inf) if line.against is None else (squares[line.against], dfs[line.against])
        options: dict[str, Any] = {"divisor": line.divisor, "nonnegative": nonnegative, "method": method}
        limits = component_interval(line.mean_square, ms2, line.df, nu2, confidence, **options)
        design = np.float64(line.df), np.float64(nu2)
        doubts = (
            math.isnan(x) or rule.unreliable(np.float64(x), *design, s * z)
            for x, s in zip(limits, (1, -1), strict=True)
        )
        estimate = (line.mean_square - ms2) / line.divisor
        return Component(
            **asdict(_variance(estimate, limits.low, limits.high, method, mean)),
            source=line.name,
            df=line.df,
            sum_of_squares=line.sum_of_squares,
            mean_square=line.mean_square,
            share=estimate / total.estimate if total.estimate else math.nan,
            reliable=not ((line.mean_square or ms2) and any(doubts)),
        )

    return VarianceComponents(
        tuple(map(component, lines)),
        _variance(total.estimate, total.low, total.high, total.method, mean),
        _intraclass(lines[0], lines[1], z, nonnegative) if layout == "one-way" else None,
        layout,
        mean,
        values.size,
        analysis.replicates,
        not np.ptp(analysis.counts),
        confidence,
    )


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


def _variance(estimate: float, low: float, high: float, method: str, mean: float) -> Variance:
    sd, sd_low, sd_high = np.sqrt(np.maximum([estimate, low, high], 0)).tolist()
    return Variance(estimate, low, high, method, sd, sd_low, sd_high, sd / mean if mean > 0 else math.nan)


def _intraclass(between: anova.Line, within: anova.Line, z: float, nonnegative: bool) -> Intraclass:
    def share(deviate: float | None) -> float:
        quantile = 1 if deviate is None else math.exp(log_f(*np.array([between.df, within.df, deviate])))
        excess = between.mean_square / quantile - within.mean_square
        return excess / (excess + between.divisor * within.mean_square)

    least = 0.0 if nonnegative else -math.inf
    return Intraclass(share(None), max(share(z), least), max(share(-z), least))


def _check_balance(analysis: anova.Analysis) -> None:
    counts, (*_, upper, residual) = analysis.counts, analysis.lines
    spread = analysis.imbalance * (counts.size - 2) / (counts.size - 1)
    if spread * residual.df / (upper.df + residual.df) > _TOLERABLE_IMBALANCE:
        warn(
            f"the cell counts, from {counts.min()} to {counts.max()}, are so unequal that an interval "
            "for a small component may cover it less often than stated; a REML fit would allow for that",
            AccuracyWarning,
        )
