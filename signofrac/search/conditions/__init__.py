"""Points of a problem with conditions. Start at `switched.py`."""
