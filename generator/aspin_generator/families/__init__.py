"""The registry of table families: one module, and one file, each."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from aspin.core.store import Table
from aspin_generator.audits import combinations, totals, vectors
from aspin_generator.building.tasks import Runner
from aspin_generator.families import behrens_fisher, calibrated, green, variance_limits, welch_aspin
from aspin_generator.findings import Finding
from aspin_generator.settings import Settings

Check: TypeAlias = Callable[[Table, Runner, np.random.Generator, int], list[Finding]]


class Family(NamedTuple):
    """How to fill a table, how to check one against mpmath, and at how many points a full build does."""

    build: Callable[[Settings, Runner], Table]
    check: Check
    points: int
    # A coarse grid cannot hold a tail to 1% of itself, so some tables have no quick form.
    has_quick: bool = True
    # Checks of the rules that rest on the table. `verify` runs them, and a build does not.
    audits: tuple[Check, ...] = ()


FAMILIES = {
    "welch-aspin": Family(welch_aspin.build, welch_aspin.check, 900),
    "behrens-fisher": Family(behrens_fisher.build, behrens_fisher.check, 300),
    "green": Family(green.build, green.check, 3000),
    "calibrated": Family(
        calibrated.build, calibrated.check, 9000, audits=(combinations.audit, vectors.audit)
    ),
    "difference": Family(variance_limits.DIFFERENCE.build, variance_limits.DIFFERENCE.check, 3000, False),
    "total": Family(
        variance_limits.TOTAL.build, variance_limits.TOTAL.check, 3000, False, audits=(totals.audit,)
    ),
}
