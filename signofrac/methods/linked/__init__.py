"""Blocks that share only a few linking variables, as the scenarios of a design do. Start at `search.py`."""
