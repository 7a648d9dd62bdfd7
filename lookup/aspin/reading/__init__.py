"""Data files as people really save them. Start reading at `sheet.py`."""
