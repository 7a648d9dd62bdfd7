"""The figures of Yao (1965): a worked example, and the simulated sizes of her test and of James's."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from aspin import compare_mean_vectors_from_stats
from aspin.analyses.vectors.mathematics import laws
from aspin_generator.mathematics.yao import true_sizes
from aspin_generator.papers.figure import Figure, row

DRAWS, SEED = 200_000, 1965

# f₁, f₂, λ₁, λ₂; then estimate and 95% limit for yao and james at 5%, and for both at 1%.
_TABLE_1 = """
 6 12  1/10  1/10  .0509  .0025  .0575   .0025  .0110  .0004  .0144  .0004
 6 12   1/3   1/3  .0471  .0004  .0530   .0002  .0088  .0002  .0119  .0002
 6 12   1/2   1/2  .0468  .0016  .0532   .0014  .0086  .0014  .0117d .0002
 6 12   1/4   3/4  .0458d .0026  .0526d  .0026  .0084d .0010  .0114d .0011
 6 12  1/10  9/10  .0435d .0035  .0528d  .0038  .0080d .0013  .0117d .0018
 6 12   2/3   2/3  .0496  .0032  .0561   .0029  .0099d .0013  .0129d .0012
 6 12  9/10  9/10  .0574  .0074  .0698   .0079  .0156  .0032  .0206  .0036
 6 12 27/28 27/28  .0555  .0078  .0767   .0092  .0158  .0048  .0258  .0050
12 12  1/28  1/28  .0502  .0073  .00582s .0073  .0124  .0038  .0161  .0040
12 12  1/10  1/10  .0512  .0060  .0563   .0063  .0122  .0040  .0146  .0030
12 12   1/4   1/4  .0490  .0034  .0531   .0031  .0104  .0001  .0122  .0002
12 12   1/2   1/2  .0479  .0004  .0516   .0001  .0092  .0001  .0108d .0001
12 12   1/4   3/4  .0485  .0025  .0523   .0025  .0094d .0001  .0112d .0001
12 12  1/10  9/10  .0476  .0039  .0525   .0039  .0090d .0001  .0112d .0001
 6 18  1/10  1/10  .0510  .0047  .0545   .0049  .0106  .0010  .0124  .0010
 6 18   1/4   1/4  .0478d .0003  .0514   .0003  .0091  .0002  .0109d .0001
 6 18   3/4   3/4  .0573  .0065  .0617   .0078  .0156  .0039  .0172  .0038
 6 18  9/10  9/10  .0646  .0134  .0749   .0129  .0225  .0178  .0262  .0075
"""


def figures() -> Iterator[Figure]:
    """Yield the figures of the example in §2, and of Table 1."""
    yield from _example()
    for line in _TABLE_1.strip().splitlines():
        f1, f2, share1, share2, *entries = line.split()
        shares = [float(Fraction(share)) for share in (share1, share2)]
        sizes = true_sizes(int(f1), int(f2), shares, ("yao", "james"), (0.05, 0.01), DRAWS, SEED)
        for size, marked, limit in zip(sizes, entries[::2], entries[1::2], strict=True):
            item = f"{size.method} at {size.alpha}, f = ({f1}, {f2}), Λ = ({share1}, {share2})"
            # Her limit, ours, and the rounding of her figure.
            margin = float(np.hypot(float(limit), 1.96 * size.standard_error)) + 0.00005
            yield Figure("Yao, Table 1", item, marked, size.estimate, margin)


def _example() -> Iterator[Figure]:
    source, levels = "Yao, example", (0.05, 0.025, 0.01)
    x1, s1 = np.array([9.82, 15.06]), np.array([[7.5, -1.019], [-1.019, 1.112]])
    x2, s2 = np.array([13.05, 22.57]), np.array([[7.436, 2.918], [2.918, 4.891]])
    for method, marked in (("james", "7.23 9.18 11.90"), ("yao", "8.21i 10.70i 14.43")):
        result = compare_mean_vectors_from_stats(x1, 16 * s1, 16, x2, 11 * s2, 11, method=method)
        yield from row(
            source, (f"{method} at {alpha}" for alpha in levels), marked, result.critical_value(levels)
        )
    yield Figure(source, "statistic", "9.4471r", result.statistic)
    # F's second degrees of freedom are f − p + 1.
    yield Figure(
        source,
        "f_T",
        "14.00",
        float(laws.yao(laws.Problem(x1 - x2, (s1, s2), (15, 10))).df + 1),
    )
