"""The checker of certificates. It knows the model and nothing of the solver, and believes nothing in a proof.

`docs/reference/certificate-format.md` is its specification. Start at `checker.py`. All that it derives holds
at every *counterexample*: a point that meets the constraints exactly and is better than the claimed bound.
"""
