"""A choice between the rows of a table, or between named options. Start at `choice.py`.

It is one discrete variable, and each column is a function of it. `reformulate/tables` prepares the search.
"""
