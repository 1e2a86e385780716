"""The presolve of discrete variables that choose a row of a table. Start at `reduction.py`."""
