"""Critical values, p-values, size and power for comparing means. Start reading at `query.py`."""
