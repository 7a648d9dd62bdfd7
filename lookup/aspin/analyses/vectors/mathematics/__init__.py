"""Tests and intervals for two mean vectors. Start reading at `two_samples.py`."""
