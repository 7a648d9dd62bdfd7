"""The mathematics that fills and checks the tables, apart from any grid of nodes or pool of workers.

- In mpmath or exact rationals: `behrens`, `welch`, `green` and `student_sum`. They rest on `distributions`,
  `mixture`, `polynomial` and `precision`.
- The optimisers of the calibrated methods: `calibration` for means, and `variance_limits` with
  `limit_optimiser` for variances. They rest on `smooth_shapes`.
- The true error rate of a rule: `coverage`, `total_coverage`, `rejections`, `vector_sizes` and `yao`.
- A bound on how short any valid interval can be: `shortest`.
- The compression of a filled grid: `chebyshev`.
"""
