"""The report on two mean vectors."""

from collections.abc import Mapping, Sequence

from aspin.core.numerics.arrays import Array
from aspin.inference.moments import Centred
from aspin.inference.vectors import VectorResult
from aspin.printing.formats.figures import number, percent
from aspin.printing.formats.report import Report, Section


def report(
    samples: Mapping[str, Array],
    origins: Array,
    variables: list[str],
    results: Sequence[VectorResult],
    alpha: float,
) -> Report:
    """The means of two named samples that are measured from `origins`, and each method's test."""
    means = [(origins + Centred.of(sample).mean).tolist() for sample in samples.values()]
    described = [
        [variable, *map(number, figures)]
        for variable, *figures in zip(variables, *means, results[0].estimate.tolist(), strict=True)
    ]
    tests = {
        r.method: {"statistic": r.statistic, "critical_value": r.critical_value(alpha), "p_value": r.pvalue}
        for r in results
    }
    (name1, name2), (n1, n2) = samples, map(len, samples.values())
    common = {"alpha": alpha, "group1": name1, "n1": n1, "group2": name2, "n2": n2}
    return Report(
        f"Difference of mean vectors: {name1} − {name2}",
        [f"{n1} and {n2} observations; critical values at {percent(alpha)}, against any direction"],
        [
            Section(["variable", name1, name2, "difference"], [described]),
            Section(
                ["method", "statistic", "critical value", "p-value"],
                [[[name, *map(number, figures.values())] for name, figures in tests.items()]],
            ),
        ],
        [{"method": name, **figures, **common} for name, figures in tests.items()],
        details={"variables": variables, "mean1": means[0], "mean2": means[1]},
    )
