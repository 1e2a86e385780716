"""Either-or constraints, implications and `where`. They are expressions, and add no variable to a model.

`building.py` makes them, `verdicts.py` decides them at a point, and `pieces.py` gives the problem without
conditions that stands for a problem around that point.
"""
