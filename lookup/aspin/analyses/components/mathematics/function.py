"""The public function `variance_components`.

It checks the user's arrays, drops lost readings, and numbers each factor's levels. `study.analyse` does the
rest, as it does for the command.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from aspin.analyses.components.mathematics import anova
from aspin.analyses.components.mathematics.results import VarianceComponents
from aspin.analyses.components.mathematics.study import analyse
from aspin.core.arguments import FINITE, masked
from aspin.core.arguments.pairing import Pairing, check_pairing
from aspin.core.numerics.arrays import Array, quiet_underflow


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
        Whether each factor lies within the one before, as runs do within days. Otherwise they are crossed.
    confidence_level, nonnegative, method
        As for `component_interval`. With ``"green"`` and ``"calibrated"`` the total is `total_interval`'s
        default; the other two methods use their own rule for it. ``nonnegative=False`` also leaves the
        intraclass ratio, its limits, and the limits of every sum of variances as computed.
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
    UserWarning
        Where a factor's levels agree better than chance allows, so that the layout may be wrong; where a
        gauge study's readings are all 0 or 1; and where the labels of `values` and a factor disagree.

    References
    ----------
    .. [1] Green, J. R. (1954). A confidence interval for variance components. Annals of Mathematical
           Statistics 25, 671–686.
    .. [2] Graybill, F. A. and Wang, C.-M. (1980). Confidence intervals on nonnegative linear combinations of
           variances. Journal of the American Statistical Association 75, 869–873.
    .. [3] Thomas, J. D. and Hultquist, R. A. (1978). Interval estimation for the unbalanced case of the
           one-way random effects model. Annals of Statistics 6, 582–587.
    .. [4] Zou, G. Y. and Donner, A. (2008). Construction of confidence limits about effect measures: a
           general approach. Statistics in Medicine 27, 1693–1702.
    .. [5] Fieller, E. C. (1954). Some problems in interval estimation. Journal of the Royal Statistical
           Society B 16, 175–185.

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
    # The first check is that pandas labels pair each row with its factors.
    named = {f"factor {k + 1}": labels for k, labels in enumerate(factors)}
    check_pairing({"values": values, **named}, replicates={"values": [1]})
    # The second is that every reading has the same unit, which the result then carries.
    pairing = check_pairing({"values": values}, values=["values"], replicates={"values": [0, 1]})
    table = FINITE.check("values", values).astype(float)
    if table.ndim not in (1, 2) or not (factors or table.ndim == 2):
        raise ValueError(
            "values must be a list of readings with a factor, or a table with replicates side by side"
        )
    present = ~np.isnan(table)
    # The row that each reading came from, and so its place in each factor.
    rows = np.nonzero(present)[0]
    if not rows.size:
        raise ValueError("values has no readings")
    if not factors:
        factors = (np.arange(len(table)),)
    coded = [_coded_factor(k, labels, len(table), rows) for k, labels in enumerate(factors)]
    # Only a file's readings are measured from an origin, which keeps the digits that a float would lose.
    origin = 0
    result = analyse(table[present], origin, coded, nested, confidence_level, nonnegative, method, part)
    return replace(result, _pairing=Pairing(measured=pairing.measured))


def _coded_factor(position: int, labels: ArrayLike, count: int, rows: Array) -> anova.Factor:
    """Return a factor whose levels are numbered in the order in which they first appear.

    `labels` must have one label for each of the `count` rows of values. `rows` has the row of each reading.
    """
    own_name = getattr(labels, "name", None)
    name = f"factor {position + 1}" if own_name is None else str(own_name)
    cells = np.asarray(labels, dtype=object)
    if cells.shape != (count,):
        raise ValueError(
            f"{name} must have a label for each of the {count} rows of values, got shape {cells.shape}"
        )
    if isinstance(labels := masked(labels), np.ma.MaskedArray):
        # A masked array's own list has None for each masked label.
        cells = np.array(labels.tolist(), dtype=object)
    used = cells[rows].tolist()
    index = {label: code for code, label in enumerate(dict.fromkeys(used))}
    if any(map(_is_missing, index)):
        raise ValueError(f"{name} has a missing label for a reading that is not missing")
    return anova.Factor(name, list(map(str, index)), np.array([index[label] for label in used]))


def _is_missing(label: object) -> bool:
    """Return whether a label is None, pandas' NA, or something unequal to itself, as NaN and NaT are."""
    # NA is known by its type's name, since pandas is optional and NA != NA is neither true nor false.
    return label is None or type(label).__name__ == "NAType" or label != label
