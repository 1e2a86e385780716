"""Quotients whose parts vanish together, such as (1 - exp(-x)) / x, with the common factor cancelled.

Intervals see a pole there, and no split removes it. `holes.py` finds where a denominator may vanish,
`differences.py` takes the vanishing factor out, and `cancelling.py`, the place to start, joins the two.
"""
