"""Functions that are written in powers."""
