"""Shirin Nejad et al. (2023): the methods `sos2` and `partial`. Start at `pipeline.py`, which runs these.

section  step                                                    file
2, 3     signomials, with a new variable for each denominator    signomial_form.py
3        the range of each denominator                           denominator_ranges.py
4        which terms are convex (Theorem 4.1)                    signofrac/reformulate/convexity.py
4        power transformations make the others convex            convexification.py, power_transformations.py
         (the paper assumes positive variables)                  positive_variables.py
4        SOS2 sets interpolate the transformations               sos2/relaxation.py
5        fuzzy memberships make several objectives into one      signofrac/tradeoff/fuzzy/
6        spatial branch and bound                                branch_and_bound.py, branching.py
6        Algorithm 1, which keeps one child of two               algorithm_1.py
5, 7     Examples 5.1 and 7.1, and Algorithm 1 on the latter     reproduction/
"""
