"""Tests and intervals for the difference of two mean vectors.

Start reading at `two_samples.py`, which turns the data into a `Problem`. A method, listed in `methods.py`,
then gives the law that the statistic is judged by: an approximate one from `laws.py`, or a safe one from
`ellipsoids.py`.
"""
