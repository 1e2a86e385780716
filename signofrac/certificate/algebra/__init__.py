"""The model as columns, in exact arithmetic. It needs no balls, and the solver builds on it too."""
