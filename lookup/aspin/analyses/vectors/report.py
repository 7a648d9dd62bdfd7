"""The report of `aspin vectors`: the means, a test by each method, and limits for each variable."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from aspin.analyses.moments import Centred
from aspin.analyses.vectors.mathematics.ellipsoids import MOST_CORRECTED
from aspin.analyses.vectors.mathematics.two_samples import VectorResult
from aspin.core.numerics.arrays import Array
from aspin.printing.formats.figures import limits, number, percent
from aspin.printing.formats.report import Report, Row, Section, footnote, mark

# If this method was run, people see its test first, and only its limits. JSON and CSV have every method's.
_PREFERRED = "calibrated"


class _Finding(NamedTuple):
    """One method's result, the warning that it gave if any, and its figures at the report's level."""

    result: VectorResult
    caution: str
    critical_value: float
    low: Array
    high: Array


def report(
    samples: Mapping[str, Array],
    origins: Array,
    variables: list[str],
    results: Sequence[tuple[VectorResult, str]],
    alpha: float,
) -> Report:
    """Report the tests of two named samples.

    The readings of each variable are given as offsets from its entry in `origins`. `results` holds each
    method's result, with the text of its warning, which is empty if it gave none.
    """
    name1, name2 = samples
    n1, n2 = map(len, samples.values())
    mean1, mean2 = ((origins + Centred.of(sample).mean).tolist() for sample in samples.values())
    findings = [
        _Finding(result, caution, result.critical_value(alpha), *result.confidence_interval(1 - alpha))
        for result, caution in results
    ]
    preferred = [finding for finding in findings if finding.result.method == _PREFERRED]
    others = [finding for finding in findings if finding.result.method != _PREFERRED]

    differences = findings[0].result.estimate.tolist()
    means = [
        [variable, *map(number, figures)]
        for variable, *figures in zip(variables, mean1, mean2, differences, strict=True)
    ]
    tests = [_test_row(finding) for finding in preferred + others]
    sections = [
        Section(["variable", name1, name2, "difference"], [means]),
        Section(["method", "statistic", "critical value", "p-value"], [tests]),
        *(_limits_section(finding, variables, alpha) for finding in preferred or others),
    ]

    cautions = dict.fromkeys(finding.caution for finding in findings)
    notes = [note for caution in cautions for note in footnote(caution)]
    if preferred and len(variables) > MOST_CORRECTED:
        notes.append(f"With more than {MOST_CORRECTED} variables, {_PREFERRED} is banerjee's rule.")

    design = {"alpha": alpha, "group1": name1, "n1": n1, "group2": name2, "n2": n2}
    return Report(
        f"Difference of mean vectors: {name1} − {name2}",
        [f"{n1} and {n2} observations; critical values at {percent(alpha)}, against any direction"],
        sections,
        [_record(finding, variables, design) for finding in findings],
        notes,
        {"variables": variables, "mean1": mean1, "mean2": mean2},
    )


def _test_row(finding: _Finding) -> Row:
    """Return one method's line of the table of tests. Figures that drew a warning are marked."""
    reliable = not finding.caution
    return [
        finding.result.method,
        number(finding.result.statistic),
        mark(number(finding.critical_value), reliable),
        mark(number(finding.result.pvalue), reliable),
    ]


def _limits_section(finding: _Finding, variables: list[str], alpha: float) -> Section:
    """Return the table of one method's limits, with a row for each variable."""
    reliable = not finding.caution
    differences = finding.result.estimate.tolist()
    rows: list[Row] = []
    for name, low, high, difference in zip(variables, finding.low, finding.high, differences, strict=True):
        rows.append([name, *(mark(end, reliable) for end in limits(low, high, difference))])
    title = f"{percent(1 - alpha)} limits for the differences, which hold together ({finding.result.method})"
    return Section(["variable", "low", "high"], [rows], title)


def _record(finding: _Finding, variables: list[str], design: dict[str, Any]) -> dict[str, Any]:
    """Return one method's record for JSON and CSV."""
    record = {
        "method": finding.result.method,
        "statistic": finding.result.statistic,
        "critical_value": finding.critical_value,
        "p_value": finding.result.pvalue,
        **design,
        "reliable": not finding.caution,
    }
    for name, low, high in zip(variables, finding.low, finding.high, strict=True):
        record[f"low_{name}"] = float(low)
        record[f"high_{name}"] = float(high)
    return record
