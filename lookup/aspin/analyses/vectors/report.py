"""The report on two mean vectors."""

from collections.abc import Mapping, Sequence

from aspin.analyses.moments import Centred
from aspin.analyses.vectors.mathematics.ellipsoids import MOST_CORRECTED
from aspin.analyses.vectors.mathematics.two_samples import VectorResult
from aspin.core.numerics.arrays import Array
from aspin.printing.formats.figures import limits, number, percent
from aspin.printing.formats.report import Report, Row, Section, footnote, mark

# Where it is among the methods, people are shown it first, and its limits alone.
_PREFERRED = "calibrated"


def report(
    samples: Mapping[str, Array],
    origins: Array,
    variables: list[str],
    results: Sequence[tuple[VectorResult, str]],
    alpha: float,
) -> Report:
    """The means of two named samples that are measured from `origins`; and each method's test and caution."""
    means = [(origins + Centred.of(sample).mean).tolist() for sample in samples.values()]
    differences = results[0][0].estimate.tolist()
    (name1, name2), (n1, n2) = samples, map(len, samples.values())
    described = [
        [variable, *map(number, figures)]
        for variable, *figures in zip(variables, *means, differences, strict=True)
    ]
    tests: list[Row] = []
    records, intervals = [], {}
    for result, caution in results:
        test = {
            "statistic": result.statistic,
            "critical_value": result.critical_value(alpha),
            "p_value": result.pvalue,
        }
        ends = list(zip(variables, *result.confidence_interval(1 - alpha), differences, strict=True))
        tests.append(
            [
                result.method,
                number(result.statistic),
                *(mark(number(x), not caution) for x in list(test.values())[1:]),
            ]
        )
        intervals[result.method] = Section(
            ["variable", "low", "high"],
            [[[name, *(mark(end, not caution) for end in limits(*figures))] for name, *figures in ends]],
            f"{percent(1 - alpha)} limits for the differences, which hold together ({result.method})",
        )
        records.append(
            {
                "method": result.method,
                **test,
                "alpha": alpha,
                "group1": name1,
                "n1": n1,
                "group2": name2,
                "n2": n2,
            }
            | {"reliable": not caution}
            | {
                f"{side}_{name}": float(x)
                for name, low, high, _ in ends
                for side, x in (("low", low), ("high", high))
            }
        )
    notes = [
        note for caution in dict.fromkeys(caution for _, caution in results) for note in footnote(caution)
    ]
    if _PREFERRED in intervals and len(variables) > MOST_CORRECTED:
        notes.append(f"With more than {MOST_CORRECTED} variables, {_PREFERRED} is banerjee's rule.")
    return Report(
        f"Difference of mean vectors: {name1} − {name2}",
        [f"{n1} and {n2} observations; critical values at {percent(alpha)}, against any direction"],
        [
            Section(["variable", name1, name2, "difference"], [described]),
            Section(
                ["method", "statistic", "critical value", "p-value"],
                [sorted(tests, key=lambda row: row[0] != _PREFERRED)],
            ),
            *([intervals[_PREFERRED]] if _PREFERRED in intervals else intervals.values()),
        ],
        records,
        notes,
        {"variables": variables, "mean1": means[0], "mean2": means[1]},
    )
