"""Audits of the rules that the lookup builds on a table: for many terms, for totals, and for mean vectors.

A table holds corrections for two terms, and these rules carry them further. The rules are code and not data,
so `verify` runs these audits and a build does not. Each searches for the worst case, and proves nothing.
"""
