"""The report of `aspin plan`: the two sample sizes, and the power that they reach."""

from dataclasses import asdict
from typing import Any

from aspin.analyses.planning.mathematics import SampleSize
from aspin.printing.formats.figures import label, percent, sidedness
from aspin.printing.formats.report import Report, Section


def report(
    found: SampleSize, difference: float, sd1: float, sd2: float, power: float, options: dict[str, Any]
) -> Report:
    """Report the sizes that `sample_size` found. The other arguments are those that it was given."""
    title = f"Sample sizes for a power of {percent(power)}"
    design = (
        f"Difference {label(difference)}, standard deviations {label(sd1)} and {label(sd2)}; "
        f"level {percent(options['alpha'])}, {sidedness(options['alternative'])}"
    )
    row = [options["method"], str(found.nobs1), str(found.nobs2), f"{found.power:.2%}"]
    # Sorting the options keeps CSV's columns in one order, however the command was typed.
    record = {
        **asdict(found),
        "difference": difference,
        "sd1": sd1,
        "sd2": sd2,
        "target_power": power,
        **dict(sorted(options.items())),
    }
    return Report(title, [design], [Section(["method", "n₁", "n₂", "power"], [[row]])], [record])
