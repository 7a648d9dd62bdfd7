"""Print the table of true tails in docs/variance-methods.md, by a quadrature that no build or audit uses."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from aspin.core.components import methods, total

NAMES = "calibrated", "green", "mls", "satterthwaite"
DESIGNS = {"component": ((2, 3), (4, 5), (5, 24), (50, 8)), "total": ((2, 12), (4, 20), (19, 20))}
LOGS = np.arange(-9, 9.1, 0.2)
# σ₁² and σ₂², for a true value of 1.
TRUTHS = {
    "component": [(1 + rho, rho) for rho in np.exp(LOGS[LOGS < 4])],
    "total": list(zip(special.expit(LOGS), special.expit(-LOGS), strict=True)),
}


def cell(kind: str, r: tuple[int, int], z: float, name: str) -> str:
    """Return the range of true tail / nominal tail, over the ratios of the variances.

    Given M₁/M₂, a limit is proportional to a χ² variable on r₁ + r₂. A NaN limit counts as zero.
    """
    if kind == "total" and name not in total.METHODS:
        return ""
    x, (r1, r2) = np.linspace(-16, 16, 24_001), np.array(r, dtype=float)
    m = special.expit(x), special.expit(-x)
    with np.errstate(all="ignore"):
        limit = np.asarray(
            total.METHODS[name](m, (r1, r2), z)
            if kind == "total"
            else methods.find(name).limit(m[0], m[1], r1, r2, z)
        )
    tails = []
    for first, second in TRUTHS[kind]:
        a, b = r1 * m[0] / first, r2 * m[1] / second
        weights = (a / (a + b)) ** (r1 / 2) * (b / (a + b)) ** (r2 / 2)
        used = weights > 1e-9 * weights.max()
        above = special.chdtrc(r1 + r2, (a + b)[used] / np.fmax(limit[used], 1e-200))
        tails.append(np.average(above if z > 0 else 1 - above, weights=weights[used]) / 0.025)
    return f"{min(tails):.2f}–{max(tails):.2f}"


def lines() -> Iterator[str]:
    """Yield the table's lines, in Markdown."""
    yield f"| for | r₁, r₂ | limit | {' | '.join(f'`{name}`' for name in NAMES)} |"
    yield "|:--|:--|:--|" + "--:|" * len(NAMES)
    for kind, designs in DESIGNS.items():
        for r in designs:
            for side, probability in (("lower", 0.975), ("upper", 0.025)):
                cells = " | ".join(cell(kind, r, special.ndtri(probability), name) for name in NAMES)
                yield f"| a {kind} | {r[0]}, {r[1]} | {side} | {cells} |"


if __name__ == "__main__":
    print("\n".join(lines()))
