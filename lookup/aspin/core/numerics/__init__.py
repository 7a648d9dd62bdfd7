"""General numerical tools for the rest of the core. Nothing here knows a statistical method or a file.

Read `arrays` first, since its conventions for scalars and blocks are used everywhere.

| module | what it does |
|:--|:--|
| `arrays` | lets one function serve scalars and arrays, in bounded memory |
| `roots` | solves equations in one unknown: many at once, or one quickly |
| `products` | multiplies matrices without the threads of BLAS |
| `tensor` | evaluates the polynomials in several variables that the tables store |
| `pieces` | replaces a costly function by small polynomials, when it is wanted at very many points |
| `mixture` | averages a function over the sampling error of two variance estimates |
| `student`, `student_series` | Student's t distribution, and a quick series for its quantile |
| `noncentral` | the noncentral t distribution, for power |
| `variance_ratio` | quantiles of the F and χ² distributions |
| `reliability` | decides whether a truncated series is inaccurate enough to deserve a warning |
"""
