"""Tests and intervals for differences of means, from samples or from their summaries.

Start reading at `two_samples.py`. `many_groups.py` applies it to each pair among several samples.
"""
