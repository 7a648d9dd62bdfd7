"""The report on the sample sizes that reach a power."""

from dataclasses import asdict
from typing import Any

from aspin.analyses.planning.mathematics import SampleSize
from aspin.printing.formats.figures import label, percent, sidedness
from aspin.printing.formats.report import Report, Section


def report(
    found: SampleSize, difference: float, sd1: float, sd2: float, power: float, options: dict[str, Any]
) -> Report:
    """What `sample_size` found for these arguments."""
    return Report(
        f"Sample sizes for a power of {percent(power)}",
        [
            f"Difference {label(difference)}, standard deviations {label(sd1)} and {label(sd2)}; "
            f"level {percent(options['alpha'])}, {sidedness(options['alternative'])}"
        ],
        [
            Section(
                ["method", "n₁", "n₂", "power"],
                [[[options["method"], str(found.nobs1), str(found.nobs2), f"{found.power:.2%}"]]],
            )
        ],
        [
            asdict(found)
            | {"difference": difference, "sd1": sd1, "sd2": sd2, "target_power": power}
            | dict(sorted(options.items()))
        ],
    )
