"""The relaxations, and the tightening of a box by them (`obbt`, `reduced_costs`). Start at `linear.py`.

`forms` chooses the lifting. `linear` is the LP of the `envelopes` and the `cuts`, `piecewise` a MILP on
pieces of the box, and `smooth` the LP's limit in log variables. `secants` is the geometric program that
relaxes a signomial one, built from `join_lines`.
"""
