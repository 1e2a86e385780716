"""The search for the best designs in their order. Start at `boxes.py`."""
