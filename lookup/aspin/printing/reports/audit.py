"""The report of `aspin audit`: how often each method really rejects equal means, and how wide it is.

A method's *size* is the chance that it rejects a true hypothesis. A *term* is one mean with its own variance.
In `core/means`, `audit` computes the sizes for two terms, and `combination.worst_size` those for more.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from aspin.core.means import methods
from aspin.core.means.audit import Audit
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import Array
from aspin.printing.formats.figures import fixed, label, number, percent, sidedness
from aspin.printing.formats.report import Report, Section


def title(dfs: Sequence[float], alpha: float, alternative: Alternative) -> str:
    """Return the heading of an audit, for its report and its plot."""
    return (
        f"True size (false-positive rate) at ν = ({', '.join(map(label, dfs))}): "
        f"nominal {percent(alpha)}, {sidedness(alternative)}"
    )


def of_two_terms(
    nu1: float, nu2: float, alpha: float, alternative: Alternative, audits: Mapping[str, Audit]
) -> Report:
    """Report the range of each method's size over the variance ratio, and its mean width."""
    records: list[dict[str, Any]] = [
        {
            "method": name,
            "nu1": nu1,
            "nu2": nu2,
            "alpha": alpha,
            "alternative": alternative,
            "least_size": float(audit.sizes.min()),
            "greatest_size": float(audit.sizes.max()),
            "worst_true_c": audit.worst_true_c,
            "mean_width": audit.mean_width,
        }
        for name, audit in audits.items()
    ]
    rows = [
        [
            record["method"],
            methods.METHODS[record["method"]].summary,
            *(number(record[key], 4) for key in ("least_size", "greatest_size")),
            *(fixed(value, 3) for value in (record["greatest_size"] / alpha, record["mean_width"])),
        ]
        for record in records
    ]
    return Report(
        title((nu1, nu2), alpha, alternative),
        [],
        [
            Section(
                ["method", "", "least size", "greatest size", "greatest/α", "mean width"], [rows], labels=2
            )
        ],
        records,
        [
            "Sizes range over every ratio of the true variances. Width is the interval's expected width, "
            "averaged over the first variance's true share, as a fraction of banerjee's."
        ],
    )


def of_many_terms(
    dfs: Sequence[float],
    alpha: float,
    alternative: Alternative,
    worst: Mapping[str, tuple[float, Array]],
    refusals: Mapping[str, str],
) -> Report:
    """Report each method's greatest size, and the true shares at which it occurs.

    `refusals` has the reason for each method that could not be audited.
    """
    design = {f"nu{k}": nu for k, nu in enumerate(dfs, start=1)}
    records: list[dict[str, Any]] = []
    rows = []
    for name, (size, shares) in worst.items():
        records.append(
            {"method": name, **design, "alpha": alpha, "alternative": alternative, "greatest_size": size}
            | {f"worst_true_share{k}": share for k, share in enumerate(shares.tolist(), start=1)}
        )
        where = " ".join(fixed(share, 3) for share in shares)
        rows.append([name, number(size, 4), fixed(size / alpha, 3), where])
    return Report(
        title(dfs, alpha, alternative),
        [],
        [Section(["method", "greatest size", "greatest/α", "at the true shares of the variance"], [rows])],
        records,
        [
            "Each size is sampled, and good to about 0.1% of itself (2% with over 20 terms and α below "
            "1e-4). The search can miss a peak, by up to 3% in trials, so the worst size may be higher.",
            *(f"{name} is left out: {reason}." for name, reason in refusals.items()),
        ],
    )
