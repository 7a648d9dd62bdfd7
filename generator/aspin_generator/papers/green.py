"""The one figure of Green (1954): the true coverage of his curve in a numerical example."""

from collections.abc import Iterator

from aspin_generator.mathematics.green import Curve
from aspin_generator.mathematics.precision import decimal, working
from aspin_generator.papers.figure import Figure


def figures() -> Iterator[Figure]:
    """Yield the coverage that §8 reports."""
    with working(12):
        coverage = float(Curve(8, 50, decimal(0.975)).coverage(1))
    yield Figure("Green, §8", "coverage at r = (8, 50), α = 0.975, ρ = 1", "0.97492n", coverage)
