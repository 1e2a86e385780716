"""A made-up plant: a few sizes are chosen once, and it is then run in each of several scenarios."""

import random

from signofrac import Model

POWERS = [-2, -1, -0.5, 0.5, 1, 2]


def two_stage(seed, scenarios, whole, real, width=4):
    """With `whole` integer sizes and `real` continuous ones. Running it is nonconvex, in `width` settings."""
    draw, model = random.Random(seed), Model()
    sizes = [model.integer(f"units{j}", 1, 5) for j in range(whole)]
    sizes += [model.continuous(f"size{j}", 1, 5) for j in range(real)]
    cost = sum(scenarios * draw.uniform(0.3, 0.6) * size**0.7 for size in sizes)
    for s in range(scenarios):
        x = [model.continuous(f"x{s}_{j}", 0.5, 4) for j in range(width)]
        for j in range(width):
            cost += draw.uniform(0.5, 2) * (x[j] - draw.uniform(1, 3)) * (x[j - 1] - draw.uniform(1, 3))
            cost += draw.uniform(0.5, 2) * x[j] ** draw.choice(POWERS) * x[j - 2] ** draw.choice(POWERS[1:-1])
        for j, size in enumerate(sizes):
            cost += draw.uniform(0.5, 1.5) * x[j % width] / size
            model.subject_to(x[j % width] * x[(j + 1) % width] ** 0.5 <= draw.uniform(1, 2) * size)
        model.subject_to(sum(x[j] * x[j - 1] for j in range(width)) >= draw.uniform(2, 3) * width)
    model.minimize(cost)
    return model
