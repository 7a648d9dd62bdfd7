"""Uncertainty budgets and other weighted sums of estimates: `aspin combine` and `linear_combination`."""
