"""The hyperbolic functions but tanh, which is with the exponentials, and their inverses."""
