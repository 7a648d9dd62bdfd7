"""The registry of the tables. A *family* is one HDF5 file, with the code that fills it and checks it.

Each file holds two kinds of data. Its *classical* grids are plain values, on the axes of a printed table. Its
*dense* data are series from which the lookup computes a value at any point. docs/file-format.md lists both.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from aspin.core.store import Table
from aspin_generator.audits import combinations, totals, vectors
from aspin_generator.building.tasks import Runner
from aspin_generator.families import behrens_fisher, calibrated, green, variance_limits, welch_aspin
from aspin_generator.findings import Finding
from aspin_generator.settings import Settings

# From a table, a runner, a source of random points and the number of those to try, a check gives findings.
Check: TypeAlias = Callable[[Table, Runner, np.random.Generator, int], list[Finding]]


class TableFamily(NamedTuple):
    """How one table is filled, and how it is checked."""

    build: Callable[[Settings, Runner], Table]
    check: Check
    # The number of points at which a full build checks the table, and `verify` with an effort of 1.
    points: int
    # A coarse grid cannot hold a tail to 1% of itself, so some tables have no quick form.
    has_quick: bool = True
    # Checks of the rules that rest on the table. `verify` runs them, and a build does not.
    audits: tuple[Check, ...] = ()


FAMILIES = {
    "welch-aspin": TableFamily(welch_aspin.build, welch_aspin.check, 900),
    "behrens-fisher": TableFamily(behrens_fisher.build, behrens_fisher.check, 300),
    "green": TableFamily(green.build, green.check, 3000),
    "calibrated": TableFamily(
        calibrated.build, calibrated.check, 9000, audits=(combinations.audit, vectors.audit)
    ),
    "difference": TableFamily(
        variance_limits.DIFFERENCE.build, variance_limits.DIFFERENCE.check, 3000, has_quick=False
    ),
    "total": TableFamily(
        variance_limits.TOTAL.build,
        variance_limits.TOTAL.check,
        3000,
        has_quick=False,
        audits=(totals.audit,),
    ),
}
