"""The public function `variance_components`. It checks and codes its arguments, for `study.analyse`."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from aspin.analyses.components.mathematics import anova
from aspin.analyses.components.mathematics.results import VarianceComponents
from aspin.analyses.components.mathematics.study import analyse
from aspin.core.arguments import FINITE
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
    # The rows are paired with the factors' labels. The unit must be one throughout, across the rows too.
    named = {f"factor {k + 1}": labels for k, labels in enumerate(factors)}
    check_pairing({"values": values, **named}, replicates={"values": [1]})
    pairing = check_pairing({"values": values}, values=["values"], replicates={"values": [0, 1]})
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
    result = analyse(readings, 0, classified, nested, confidence_level, nonnegative, method, part)
    return replace(result, _pairing=Pairing(measured=pairing.measured))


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
