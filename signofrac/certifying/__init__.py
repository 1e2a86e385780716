"""The search that writes certificates: it proves a known bound again, by steps that the checker can follow.

It is the spatial search on a graph whose columns are the checker's own, so that each row, operation and
narrowing has a name there. Start at `proving.py`.
"""
