"""The results of a study: each variance with its limits, and what a reader should know of them.

`study.analyse` fills these in. `variance_components` returns them, and `report.py` lays them out.
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING

from aspin.analyses import display
from aspin.analyses.components.mathematics import gauge
from aspin.core.arguments import POSITIVE
from aspin.core.arguments.pairing import NOTHING_TO_PAIR, Pairing, check_pairing
from aspin.core.intervals import ConfidenceInterval
from aspin.core.optional import data_frame

if TYPE_CHECKING:
    import pandas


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
    """One source of variance. It has the attributes of a `Variance`, and these.

    Attributes
    ----------
    source : str
        The name of the factor or the interaction, or "residual".
    df, sum_of_squares, mean_square
        Its line of the analysis of variance.
    share : float
        Its fraction of the total variance, with negative components counted as zero.
    reliable : bool
        False if the method has no limit here, or is known to miss its level by more than 10%.
    """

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
    """The groups' share of the total variance in a one-way layout.

    Its limits are the exact ones from F, unless they were widened to count a negative component as zero.
    """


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
        The mean of the cells' means.
    observations : int
        The number of readings, not counting lost ones.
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
        Its limits.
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
    # The sources whose components are further below zero than chance allows, for `caveats`.
    _too_alike: tuple[str, ...] = field(default=(), repr=False)
    # The readings' unit, if they had one, which a tolerance must share.
    _pairing: Pairing = field(default=NOTHING_TO_PAIR, repr=False, compare=False)

    def tolerance_share(self, width: float) -> Share:
        """Return six of the gauge's standard deviations over the width between the specification limits."""
        if self.gauge is None:
            raise ValueError("a tolerance needs a gauge study; name the factor measured with --part (part=)")
        check_pairing({"width": width}, differences=["width"], earlier=self._pairing)
        scale = gauge.SPREAD / float(POSITIVE.check("the tolerance's width", width))
        return Share(scale * self.gauge.sd, scale * self.gauge.sd_low, scale * self.gauge.sd_high)

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a table with a row for each component, the total, the reproducibility and the gauge."""
        rows = [{"source": component.source} | asdict(component) for component in self.components]
        rows += [{"source": name} | asdict(total) | {"share": share} for name, total, share in self._sums()]
        return data_frame(rows)

    def __str__(self) -> str:
        named = [*((c.source, c, c.share) for c in self.components), *self._sums()]
        rows = [(name, v.estimate, v.low, v.high, v.sd, f"{share:.1%}", v.method) for name, v, share in named]
        title = f"Variance components, {self.layout} layout: {100 * self.confidence_level:g}% intervals"
        header = ["source", "variance", "low", "high", "sd", "share", "method"]
        return "\n".join([display.columns(title, header, rows), *self._notes()])

    def _sums(self) -> list[tuple[str, Variance, float]]:
        """Return the name, the variance and the share of the total, for each sum that this study has."""
        sums = {"total": self.total, "reproducibility": self.reproducibility, "gauge": self.gauge}
        return [(name, v, (v.sd / self.total.sd) ** 2) for name, v in sums.items() if v]

    def _notes(self) -> Iterator[str]:
        """Yield the sentences that follow the table when a result is printed in Python."""
        if self.study_share:
            yield (
                f"The gauge's sd is {self.study_share.estimate:.1%} of the total's. "
                f"Distinct categories: {self.distinct_categories}."
            )
        elif self.layout == "crossed":
            yield "If one factor is the thing measured, part= gives the gauge's variance without it."
        yield from caveats(self)


def caveats(result: VarianceComponents) -> Iterator[str]:
    """Yield what a reader of these figures should know of the design and the data."""
    if result.replicates == 1:
        mixed = "the interaction" if result.layout == "crossed" else "the innermost factor"
        yield f"There are no replicates, so the residual holds {mixed} as well as the repeatability."
    as_zero = (
        "counts as zero in every standard deviation, CV, share and ratio. That raises their upper limits, "
        "so an SD's may exceed the root of its variance's."
    )
    if result._too_alike:
        names = " and of ".join(map(repr, result._too_alike))
        yield (
            f"The levels of {names} agree better than chance allows, so the layout may be wrong. "
            f"A negative component {as_zero}"
        )
    elif any(c.estimate < 0 for c in result.components):
        yield (
            "A component is negative by chance, when its mean square is below the one it is compared with. "
            f"It {as_zero}"
        )
    if not result.components[-1].estimate:
        yield "No repeated reading differs, so rounding hides the repeatability; it is not truly zero."
    if not result.balanced:
        yield (
            "The counts are unequal, so the cell means were analysed, with the harmonic mean of the "
            f"counts, {result.replicates:.4g}, as the number of replicates."
        )
