"""Fuzzy coefficients: the best-case and the robust optimum at each level. Start at `cuts.py`."""
