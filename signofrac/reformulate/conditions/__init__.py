"""A problem with conditions as an equivalent one without, in which binaries of our own switch constraints.

A switched constraint is the product `switch * (body - side) <= 0`, so no big-M is needed and no variable
needs bounds. Start at `switching.py`.
"""
