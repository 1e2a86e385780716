"""Finding feasible points: rounding, local solves, dives, and sequential geometric programming.

No bound rests on anything here. Start at `points.py`.
"""
