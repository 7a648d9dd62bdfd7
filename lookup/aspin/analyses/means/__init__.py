"""Comparing the means of two or more groups: `aspin means`, `compare_means` and `compare_groups`."""
