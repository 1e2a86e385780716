"""How a reproduction can fail: each figure is held against a true value that owes nothing to the solver.

Start at `figures.py`. `statement.py` finds true optima, and `answers.py` judges printed ones.
"""
