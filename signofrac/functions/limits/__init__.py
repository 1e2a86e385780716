"""Quotients whose parts vanish together, as functions that take their limit there."""
