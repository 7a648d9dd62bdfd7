"""Methods that are Banerjee's value times a stored correction.

`formula` is the rule, and `series` the stored coefficients; those two can answer any query. The other modules
reach the same values sooner, and `method` chooses among them by the shape of the arguments.
`pairwise` carries the calibrated rule to more than two terms, from the corrections in `pair_curves`.
"""
