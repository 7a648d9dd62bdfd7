"""Numerals, and the columns that each command wants."""
