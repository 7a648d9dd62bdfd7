"""Student's t on the effective degrees of freedom that Welch himself proposed.

Satterthwaite's formula puts estimates in place of the true variances, which biases its numerator and its
denominator. Welch (1947), equation 29, estimates each of those without bias. In terms of the shares, his
degrees of freedom are 1/Σ(cᵢ²/(νᵢ + 2)) − 2.
"""

from aspin.core.means.methods.satterthwaite import Satterthwaite
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Values


class Welch1947(Satterthwaite):
    """The `welch-1947` method, which differs from `satterthwaite` only in its degrees of freedom."""

    name = "welch-1947"
    summary = "t on Welch's adjusted df"

    def df(self, variances: Variances) -> Values:
        """Return Welch's degrees of freedom, which are Satterthwaite's on νᵢ + 2, minus 2."""
        with_two_more = Variances(tuple(nu + 2 for nu in variances.nu), variances.c)
        return super().df(with_two_more) - 2
