"""Audits of the rules that are built on a table: for k terms, for totals, and for mean vectors."""
