"""The machinery of the two methods that come from a dense table: `calibrated` and `behrens-fisher`.

Each is Banerjee's critical value times a stored correction. Read `formula`, which defines that rule, and then
`series`, which is the stored correction. `method` chooses among three ways to evaluate it. A *design* is a
pair of degrees of freedom, (ν₁, ν₂).

| module | what it is for |
|:--|:--|
| `designs` | a block of elements, on any number of designs |
| `prepared` | one design, at one deviate at a time, as in a call with scalar arguments |
| `fits` | thousands of elements on one design |

Lastly, `pairwise` carries the calibrated rule to more than two terms, with corrections from `pair_curves`.
"""
