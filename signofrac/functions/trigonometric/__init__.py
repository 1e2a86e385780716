"""Functions of angles in radians, and their inverses."""
