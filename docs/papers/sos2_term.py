"""Draws sos2_term.svg: a term of Example 7.1, its transformation and its underestimators."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

x = np.linspace(1, 5, 161)
term = -x * x / 4  # -x1*x2/4 on the line x1 = x2
GRIDS = {  # of x1 and of x2
    "the ends alone": ([1, 5], [1, 5]),
    "the first breakpoints of sos2": (np.geomspace(1, 5, 5), range(1, 6)),
}

matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "signofrac", "font.size": 10})
figure = Figure(figsize=(10, 3.5), layout="constrained")
left, middle, right = figure.subplots(1, 3)
left.plot(x, x**2, "k", label="exact")
middle.plot(x, term, "k")
for (name, grids), colour in zip(GRIDS.items(), ("tab:orange", "tab:blue"), strict=True):
    y2, y3 = (np.interp(x, grid, np.square(grid)) for grid in grids)
    estimate = -np.sqrt(y2 * y3) / 4
    left.plot(grids[0], np.square(grids[0]), "o--", color=colour, markersize=4, label=name)
    middle.plot(x, estimate, "--", color=colour)
    right.plot(x, term - estimate, color=colour)
left.set(title="y2 = x1², and its interpolant", xlabel="x1")
middle.set(title="−x1·x2/4, and −√(y2·y3)/4 below it", xlabel="x1 = x2")
right.set(title="the term less its underestimator", xlabel="x1 = x2")
figure.legend(loc="outside lower center", ncols=3, frameon=False)
figure.savefig(Path(__file__).with_suffix(".svg"), metadata={"Date": None, "Creator": None})
