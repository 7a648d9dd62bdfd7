"""Tables in, critical values out. Start reading at `query.py`."""
