"""Cuts that see more than one operation: its switch, a linear row, or a cycle of products."""
