"""Random models with conditions, each written once for signofrac and once for NumPy, which judges a grid.

Comparisons have coefficients from -1 to 1 and whole limits, so their lines meet at multiples of a half. The
grid has each such point, and points just beside it in all directions. So where the objective is linear on
each piece, the best of the grid is the infimum to six digits.
"""

import itertools
import math
import random

import numpy as np

import signofrac

REACH, BESIDE = 3, 2.0**-26
NAMES = ("x", "y", "n", "b")
AXIS = (np.arange(-REACH, REACH + 0.25, 0.5)[:, None] + BESIDE * np.arange(-2, 3)).ravel()
AXIS = AXIS[abs(AXIS) <= REACH]
GRID = dict(zip(NAMES, np.meshgrid(AXIS, AXIS, [0.0, 1, 2], [0.0, 1], sparse=True), strict=True))


class Draw:
    """Trees of tuples. With `curved`, they have functions that are undefined in places."""

    def __init__(self, seed, curved):
        self.random, self.curved = random.Random(seed), curved

    def linear(self, most=1):
        names = self.random.sample(NAMES[:3], self.random.choice([1, 1, 2]))
        weights = {name: self.random.choice([-1, 1]) * self.random.randint(1, most) for name in names}
        return "linear", weights, self.random.randint(-2, 2) * self.random.randint(0, 1)

    def number(self, depth, most):
        kind = self.random.choice(["where", "sum", "linear"] + ["curve"] * self.curved) if depth else "linear"
        if kind == "where":
            return kind, self.condition(depth - 1), self.number(depth - 1, most), self.number(depth - 1, most)
        if kind == "sum":
            return kind, self.number(depth - 1, most), self.number(depth - 1, most)
        if kind == "curve":
            return self.random.choice(["root", "square", "softened"]), self.number(depth - 1, 1)
        return self.linear(most)

    def condition(self, depth):
        kind = self.random.choice(["or", "or", "and", "not", "implies", "leaf"]) if depth else "leaf"
        if kind != "leaf":
            count = {"not": 1, "implies": 2}.get(kind) or self.random.randint(2, 3)
            return kind, *(self.condition(depth - 1) for _ in range(count))
        if self.random.random() < 0.15:
            return ("binary",)
        body = self.number(self.curved * self.random.randint(0, 2), 1)
        return self.random.choice(["<=", "<=", ">=", ">=", "=="]), body, self.random.randint(-2, 2)

    def model(self):
        constraints = [self.condition(self.random.randint(0, 2)) for _ in range(self.random.randint(1, 3))]
        return ("sum", self.number(3, 4), self.number(2, 4)), constraints


def value(tree, at):
    """NaN where it is undefined."""
    kind, *args = tree
    if kind == "linear":
        return sum(weight * at[name] for name, weight in args[0].items()) + args[1]
    if kind == "where":
        holds, fails = truth(args[0], at)
        return np.where(holds, value(args[1], at), np.where(fails, value(args[2], at), np.nan))
    x = [value(arg, at) for arg in args]
    with np.errstate(all="ignore"):
        curves = {"root": np.sqrt, "square": np.square, "softened": lambda u: 1 / (np.sqrt(u) + 1)}
        return sum(x) if kind == "sum" else curves[kind](x[0])


def truth(tree, at, tolerance=0.0):
    """Where it holds, and where it fails. Neither is so where it is undefined."""
    kind, *args = tree
    if kind == "binary":
        return np.equal(at["b"], 1), np.equal(at["b"], 0)
    if kind in ("<=", ">=", "=="):
        difference = np.asarray(value(args[0], at) - args[1])
        excess = {"<=": difference, ">=": -difference, "==": abs(difference)}[kind]
        return excess <= tolerance, excess > -tolerance
    parts = [truth(arg, at, tolerance) for arg in args]
    if kind in ("not", "implies"):
        parts[0] = parts[0][::-1]
    holds, fails = (np.broadcast_arrays(*side) for side in zip(*parts, strict=True))
    return (np.all(holds, 0), np.any(fails, 0)) if kind == "and" else (np.any(holds, 0), np.all(fails, 0))


def best_of_grid(objective, constraints):
    costs, *hold = np.broadcast_arrays(value(objective, GRID), *(truth(c, GRID)[0] for c in constraints))
    return np.min(costs[np.all(hold, 0) & ~np.isnan(costs)], initial=math.inf)


class Written:
    """With `decades`, each continuous variable, each comparison and the objective has a unit of its own.

    Without `bounded`, constraints hold the variables in their ranges only under the binary's two values.
    """

    def __init__(self, objective, constraints, seed, decades=0, bounded=True):
        self.random, self.decades = random.Random(seed), decades
        self.model = model = signofrac.Model()
        self.digits = {"x": self.unit(), "y": self.unit(), "n": 0, "cost": self.unit()}
        self.variables = {"n": model.integer("n", 0, 2), "b": model.binary("b")}
        for name in "xy":
            reach = float(f"{REACH}e{self.digits[name]}")
            self.variables[name] = x = model.continuous(name, *(-reach, reach) * bounded)
            for on in () if bounded else (0, 1):
                model.subject_to(
                    signofrac.implies(self.variables["b"] == on, signofrac.between(-reach, x, reach))
                )
        model.minimize(self.number(objective, self.digits["cost"]))
        model.subject_to(
            self.condition(c) == 1 if c == ("binary",) else self.condition(c) for c in constraints
        )

    def unit(self):
        return self.random.randint(-self.decades, self.decades)

    def number(self, tree, digits):
        kind, *args = tree
        if kind == "linear":
            terms = (float(f"{w}e{digits - self.digits[n]}") * self.variables[n] for n, w in args[0].items())
            return sum(terms) + float(f"{args[1]}e{digits}")
        if kind == "where":
            return signofrac.where(self.condition(args[0]), *(self.number(arg, digits) for arg in args[1:]))
        if kind == "sum":
            return self.number(args[0], digits) + self.number(args[1], digits)
        x = self.number(args[0], 0)
        curves = {"root": lambda: x**0.5, "square": lambda: x**2, "softened": lambda: 1 / (x**0.5 + 1)}
        return float(f"1e{digits}") * curves[kind]()

    def condition(self, tree):
        kind, *args = tree
        if kind == "binary":
            return self.variables["b"]
        if kind in ("<=", ">=", "=="):
            body, limit = self.number(args[0], digits := self.unit()), float(f"{args[1]}e{digits}")
            return body <= limit if kind == "<=" else body >= limit if kind == ">=" else body == limit
        first, *others = map(self.condition, args)
        if kind in ("not", "implies"):
            return signofrac.implies(first, *others) if others else ~first
        return [*itertools.accumulate([first, *others], lambda a, b: a | b if kind == "or" else a & b)][-1]


def faults(seed, curved=False, decades=0, bounded=True):
    """What is wrong with one solve, and its status."""
    objective, constraints = Draw(seed, curved).model()
    best, written = (
        best_of_grid(objective, constraints),
        Written(objective, constraints, seed, decades, bounded),
    )
    result, unit = written.model.solve(node_limit=200), 10.0 ** written.digits["cost"]
    found = []
    if result.status == "infeasible" and best < math.inf:
        found.append(f"infeasible, but the grid has {best}")
    if result.bound is not None and result.bound / unit > best + 1e-9:
        found.append(f"the bound {result.bound / unit} is above the grid's {best}")
    if result.x and not curved and result.objective / unit < best - 1e-5:
        found.append(f"{result.objective / unit} is under the infimum {best}")
    if result.x and not decades:
        if not all(truth(c, result.x, 1e-7)[0] for c in constraints):
            found.append(f"{result.x} is not feasible")
        if not abs(value(objective, result.x) - result.objective) <= 1e-6:
            found.append(f"{result.x} costs {value(objective, result.x)}, not {result.objective}")
    return found, result.status
