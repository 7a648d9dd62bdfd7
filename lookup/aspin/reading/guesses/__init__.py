"""The header, the rows that are data, and the account of the others."""
