"""Proofs in ball arithmetic. Each function names the step of docs/proofs.md that it carries out.

| module | steps | holds |
|:--|:--|:--|
| `balls` | 1 | exact numbers in, outward bounds out, and a root proved by two signs |
| `laws` | 2, 3 | Student's tail, and the law of the ratio of two variances |
| `quadrature` | 4 | three approximations, each with its error |
| `entries`, `green` | 5 to 7 | one entry of a published table |
| `cells` | 8 | a stored cell against its true value |
| `bands`, `rules` | 9, 10 | straight lines on either side of a rule; the stored rule, and a printed row |
| `size` | 11 to 14 | the size of a rule, at every share of the variance |
| `enclosures`, `claims`, `commands` | | `enclose`; what `prove` asks, says and records; the two commands |

A comparison of balls is true only if it holds of all their points, so each test here asks for what is to be
proved, and fails otherwise. Floats choose steps, degrees and first guesses, and never enter a bound.
"""
