"""The offline generator of the tables that `aspin` looks values up in.

Its public surface is the `aspin-generate` command, in `cli` and `commands`. The rest is as follows.

- `mathematics` has the formulas and the optimisers. It knows nothing of grids or workers.
- `families` has a module for each kind of table, which says how to fill one and how to check it.
- `audits` checks the rules that the lookup builds on a table, such as the rule for more than two means.
- `building` runs the work in parallel, saves it as it goes, and writes the files safely.
- `comparison` measures how far two builds of a table differ.
- `papers` recomputes the figures that are printed in the five papers of docs/papers.md.

The notation is the manual's. Two variances are estimated on ν₁ and ν₂ degrees of freedom. The first has the
share c of the estimated variance of the difference of means, and the share γ of the true one. A critical
value V cuts off the probability p in one tail, whose normal deviate is z, or ξ in Welch's notation. The true
*size* of a rule is the probability that it rejects a true hypothesis, and depends on γ.
"""

__all__: list[str] = []
