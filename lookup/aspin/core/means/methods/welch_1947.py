"""Welch's own effective degrees of freedom."""

from aspin.core.means.methods.satterthwaite import Satterthwaite
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Values


class Welch1947(Satterthwaite):
    """Welch (1947), equation 29: Satterthwaite's formula on νᵢ + 2, less 2."""

    name = "welch-1947"
    summary = "t on Welch's adjusted df"

    def df(self, variances: Variances) -> Values:
        return super().df(Variances(tuple(nu + 2 for nu in variances.nu), variances.c)) - 2
