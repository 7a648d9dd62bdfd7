"""The shortest smooth rule whose size is at most α at every variance ratio."""

import numpy as np

from aspin.core.means.method import ASPIN_ORDER
from aspin.core.means.methods.banerjee import Banerjee
from aspin.core.means.surface import Surface
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Values
from aspin.core.store import Tables


class Calibrated(Surface):
    """Banerjee's value, shortened as far as the generator's optimiser found safe."""

    name = "calibrated"
    summary = "holds its level; short"
    # The table defines this method, but its later digits are only the optimiser's last steps.
    precision = stored_precision = 1e-6

    def __init__(self, tables: Tables, order: int = ASPIN_ORDER) -> None:
        super().__init__(tables, order)
        self._banerjee = Banerjee(tables)
        self._taper_deviate = tables[self.name].attribute("taper_deviate")

    def log_ratio(self, u1: Values, u2: Values, z: Values, light: Values, heavy: Values) -> Values:
        # Fading into Banerjee's rule only raises V, so it cannot raise the size.
        left = np.minimum((self.last_deviate - z) / (self.last_deviate - self._taper_deviate), 1)
        return np.minimum(super().log_ratio(u1, u2, z, light, heavy), 0) * (left**2 * (3 - 2 * left))

    def quantile_beyond(self, p: Values, variances: Variances) -> Values:
        return self._banerjee.quantile(p, variances)

    def tail_beyond(self, statistic: Values, variances: Variances) -> Values:
        return self._banerjee.tail(statistic, variances)
