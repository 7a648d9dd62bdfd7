"""Comparing two groups on several variables at once: `aspin vectors` and `compare_mean_vectors`."""
