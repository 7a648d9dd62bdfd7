"""The figures of Welch (1947), which are mostly the coefficients of his series."""

from collections.abc import Iterator
from math import inf

from aspin import critical_value
from aspin_generator.mathematics.welch import term
from aspin_generator.papers.figure import Figure, row


def figures() -> Iterator[Figure]:
    """Yield the coefficients of equations 21 and 22, and the deviate in equation 33."""
    for name, order, sums, scale, marked in (
        ("S(2,1)/4", 1, ((2, 1),), 4, "1.0 1.0"),
        ("−S(2,2)/2", 2, ((2, 2),), -2, "1.0 1.0"),
        ("S(3,2)/3", 2, ((3, 2),), 3, "3.0 5.0 1.0"),
        ("−S(2,1)²/32", 2, ((2, 1), (2, 1)), -32, "15.0 32.0 9.0"),
    ):
        powers = (1, 3, 5)[: len(marked.split())]
        computed = (float(scale * term(order)[power, sums]) for power in powers)
        yield from row("Welch, equation 21", (f"ξ^{power} {name}" for power in powers), marked, computed)
    one_sample = (float(96 * sum(x for (k, _), x in term(2).items() if k == power)) for power in (1, 3, 5))
    yield from row("Welch, equation 22", ("ξ/96f²", "ξ³/96f²", "ξ⁵/96f²"), "3.0 16.0 5.0", one_sample)
    yield Figure(
        "Welch, equation 33", "ξ", "1.6449", critical_value(inf, inf, 0.5, 0.1, method="welch-aspin")
    )
