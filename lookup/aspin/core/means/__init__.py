"""Critical values, p-values, size and power for comparing means whose variances may differ.

Start reading at `query.py`, which holds `critical_value` and `p_value`. It finds a method in `methods`, and
`method.py` says what every method provides. `search.py` turns a method's critical values into p-values, and
`tabulated` serves the two methods that come from dense tables.

The whole package uses these symbols.

| symbol | in code | meaning |
|:--|:--|:--|
| νᵢ | `nu` | the degrees of freedom of variance estimate i; all of them together are a *design* |
| cᵢ | `c`, `shares` | the share of term i in the *estimated* variance of the difference or the sum |
| γᵢ | `true_c`, `logit` | its share in the *true* variance; `logit` is log(γ₁/γ₂) |
| p | `p` | the probability in one tail, at most ½ |
| z, ξ | `z`, `xi` | the *deviate*, which has the tail p under the standard normal distribution |
| tᵢ | `t` | Student's quantile that has the tail p on νᵢ degrees of freedom |
| V | `quantile` | a method's critical value |

The *size* of a test is the probability that it rejects a true null hypothesis. docs/methods.md defines the
methods, and docs/papers.md gives the sources in full.
"""
