"""The numerical core of the lookup: it reads the tables, and turns arguments into numbers.

The core prints nothing and reads no user's file. Its parts, from the top down, are these:

- `means` gives critical values, p-values, size and power for comparing means. Start at `means/query.py`.
- `components` gives confidence limits for variance components. Start at `components/query.py`.
- `store` reads and writes the HDF5 tables.
- `arguments`, `intervals` and `optional` check arguments, hold intervals and load optional packages.
- `numerics` holds the general mathematics on which the rest is built.
- `errors` defines the exceptions and the warning.
"""
