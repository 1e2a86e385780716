"""A problem with conditions as an equivalent one without, in which binaries of our own switch constraints.

A switched constraint is the product `switch * (body - side) <= 0`, so no big-M is needed and no variable
needs bounds. Start at `switching.py`.

Where FBBT with the switch on and off bounds a switched constraint, that bound is its big-M and the constraint
is linear; this is tried again once a first point limits the variables. An operation that may be undefined
gets an argument that is a safe number wherever its branch is off. Traces name a switch by its condition in
brackets, as `[x <= 1]`.
"""
