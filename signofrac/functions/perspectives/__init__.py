"""Functions b * f(a / b) of two arguments, which are convex or concave as f is. Start at `perspective.py`."""
