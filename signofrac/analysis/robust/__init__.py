"""Designs that hold for all values of uncertain data. Start at `search.py`, then read `inspection.py`."""
