"""Scalar arithmetic that means the same compiled and interpreted (`floats`), and the work model (`work`).

`box_changes` writes a box as its changes from another.

The hot loops are Python modules that Cython compiles. Each has a `.pxd` file, which declares what it
shares with the others at C level. Uncompiled, it imports the same names under `if not cython.compiled`.
The `.pxd` files also bind `abs` to C's, since Cython cannot infer the type of the builtin's result.
"""

from signofrac.native.floats import COMPILED

__all__ = ["COMPILED"]
