"""From the readings of a study to its variance components. Start reading at `study.py`."""
