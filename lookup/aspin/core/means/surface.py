"""Methods served from a dense table: Banerjee's value times an interpolated correction.

The table holds log(V / Banerjee's value) over 1/√ν₁, 1/√ν₂, the normal deviate, and the balance of
the two samples' weights wᵢ = cᵢtᵢ². Swapping the samples mirrors the surface, so only the half with
w₁ ≤ w₂ is stored. That also puts the sharp ridge at w₁ = w₂ where Chebyshev nodes are densest.
"""

from abc import abstractmethod

import numpy as np

from aspin.core.means.inversion import fitted_guess, invert, rough_guess
from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Values, is_scalar, split
from aspin.core.numerics.tensor import Tensor
from aspin.core.store import Tables

# So many p-values on one pair of degrees of freedom repay a fitted first guess.
_MANY = 4000


def df_coordinate(nu: Values) -> Values:
    """1/√ν, which makes ν = ∞ the end of an axis."""
    return nu**-0.5


def df_at(coordinate: Values) -> Values:
    """The inverse of `df_coordinate`."""
    with np.errstate(divide="ignore"):
        return np.asarray(coordinate)[()] ** -2.0


def balance_coordinate(light: Values, heavy: Values) -> Values:
    """(light/heavy)^¼. The root smooths a term like c^(ν/2) at the end of the axis."""
    return np.sqrt(np.sqrt(light / heavy))


def weight_ratio_at(coordinate: Values) -> Values:
    """The inverse of `balance_coordinate`: light/heavy."""
    return coordinate**4


class Surface(Method):
    """A tabulated method. A subclass says what happens beyond the table's last deviate."""

    two_samples_only = True

    def __init__(self, tables: Tables, order: int = ASPIN_ORDER) -> None:
        super().__init__(tables, order)
        table = tables[self.name]
        self.last_deviate = np.float64(table.attribute("last_deviate"))
        self._log_ratio = Tensor.read(table, "dense/log_ratio", 4)
        self._log_student = Tensor.read(table, "dense/log_student", 2)

    @abstractmethod
    def quantile_beyond(self, p: Values, variances: Variances) -> Values:
        """`quantile`, for a p smaller than the table's least."""

    @abstractmethod
    def tail_beyond(self, statistic: Values, variances: Variances) -> Values:
        """`tail`, for a statistic larger than the table's greatest."""

    def quantile(self, p: Values, variances: Variances) -> Values:
        def interpolate(p: Values, variances: Variances) -> Values:
            t1, t2 = (student.quantile(nu, p) for nu in variances.nu)
            return self._value(student.deviate(p), t1, t2, variances)

        return split(student.deviate(p) <= self.last_deviate, interpolate, self.quantile_beyond, p, variances)

    def tail(self, statistic: Values, variances: Variances) -> Values:
        def solve(statistic: Values, variances: Variances) -> Values:
            many = all(map(is_scalar, variances.nu)) and np.size(statistic + variances.c[0]) >= _MANY
            guess = fitted_guess(self._at_deviate, variances.nu, self.last_deviate) if many else rough_guess
            return invert(self._at_deviate, statistic, variances, self.last_deviate, guess)

        # At the table's edge V exceeds the lesser t over √2, which settles most cases at little cost.
        least = 0.7 * self._student(np.maximum(*variances.nu), self.last_deviate)
        edge = split(statistic < least, lambda *_: np.inf, self._at_deviate, self.last_deviate, variances)
        return split(statistic <= edge, solve, self.tail_beyond, statistic, variances)

    def log_ratio(self, u1: Values, u2: Values, z: Values, light: Values, heavy: Values) -> Values:
        """log(V / Banerjee's value) on the stored half, where uᵢ = 1/√νᵢ."""
        return self._log_ratio(u1, u2, z / self.last_deviate, balance_coordinate(light, heavy))

    def _value(self, z: Values, t1: Values, t2: Values, variances: Variances) -> Values:
        def mirrored(u1: Values, u2: Values, z: Values, heavy: Values, light: Values) -> Values:
            return self.log_ratio(u2, u1, z, light, heavy)

        u1, u2 = map(df_coordinate, variances.nu)
        w1, w2 = variances.c[0] * t1**2, variances.c[1] * t2**2
        return np.sqrt(w1 + w2) * np.exp(split(w1 <= w2, self.log_ratio, mirrored, u1, u2, z, w1, w2))

    def _at_deviate(self, z: Values, variances: Variances) -> Values:
        return self._value(z, self._student(variances.nu[0], z), self._student(variances.nu[1], z), variances)

    def _student(self, nu: Values, z: Values) -> Values:
        # A root-finder asks for a new z at every element, so Student's t is interpolated too.
        return z * np.exp(self._log_student(df_coordinate(nu), (z / self.last_deviate) ** 2))
