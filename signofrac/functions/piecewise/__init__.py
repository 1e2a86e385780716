"""Functions with kinks or jumps."""
