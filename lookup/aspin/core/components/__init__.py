"""Confidence limits for a variance component σ₁² − σ₂², and for a total of variances, from mean squares.

Start reading at `query.py`, which has the public functions. A component's methods are in `methods/`, and
`method.py` says what each provides. A total's methods are in `total.py`. The analysis of a whole study,
from its readings, is built on this package, in `aspin.analyses.components`.
"""
