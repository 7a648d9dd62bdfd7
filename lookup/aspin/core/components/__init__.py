"""Confidence limits for a variance component σ₁² − σ₂². Start reading at `query.py`."""
