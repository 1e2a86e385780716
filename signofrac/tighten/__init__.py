"""What narrows ranges without an LP: interval arithmetic, FBBT, presolve and probing. Start at `fbbt.py`."""
