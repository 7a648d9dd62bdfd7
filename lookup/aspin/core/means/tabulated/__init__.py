"""The machinery of the two methods that come from a dense table: `calibrated` and `behrens-fisher`.

Each is Banerjee's critical value times a stored correction. Two modules define that rule, and can answer any
query by themselves. Read them first.

| module | what it holds |
|:--|:--|
| `formula` | the critical value, and the search that inverts it to give a p-value |
| `series` | the stored Chebyshev series for the correction |

The next four only reach the same values sooner, and `method` chooses among them. A *design* is a pair of
degrees of freedom, (ν₁, ν₂).

| module | what it is for |
|:--|:--|
| `prepared` | a design that is used often, for which most of the series can be summed once |
| `single` | one p-value |
| `batch` | many p-values on prepared designs |
| `fits` | thousands of elements on one design |

Lastly, `pairwise` carries the calibrated rule to more than two terms, with corrections from `pair_curves`.
"""
