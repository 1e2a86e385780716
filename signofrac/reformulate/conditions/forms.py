"""Sums without their constant and their scale, in fractions: x + y + 1 and 2 x + 2 y have the same form."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from signofrac.functions.decimals import meant
from signofrac.modeling import expression as ex
from signofrac.modeling.problem import Problem

Form = tuple[tuple[int, Fraction], ...]
"""The coefficient of each term, by the term's key. The first is 1."""


class Forms:
    """Terms that are written alike have the same key."""

    def __init__(
        self,
        problem: Problem,
        numbers: Mapping[int, float],
        branches: Mapping[int, ex.Expression] | None = None,
    ) -> None:
        """`numbers` has the values of the nodes that count as constant, and `branches` the branch that a
        `where` is known to take, both by id."""
        self.numbers, self.branches = numbers, branches or {}
        self.terms: dict[int, ex.Expression] = {}
        """By key, each as it was last met."""
        self._keys = {id(variable): j for j, variable in enumerate(problem.variables)}
        shapes: dict[object, int] = dict(self._keys.items())
        for node, key, args in problem.steps:
            shape: object = key
            if key in numbers:
                shape = "number", numbers[key]
            elif args:
                data = (node.constant, *node.coefficients) if isinstance(node, ex.Sum) else ()
                shape = getattr(node, "function", type(node)), data, *map(self._keys.get, args)
            self._keys[key] = shapes.setdefault(shape, len(shapes))
            if key in self.branches:
                self._keys[key] = self._keys[id(self.branches[key])]

    def of(self, expression: ex.Expression) -> tuple[Form, Fraction, Fraction]:
        """The expression is the form times the second, plus the third."""
        terms, constant = dict[int, Fraction](), Fraction(0)
        stack, opened, numbers = [(Fraction(1), expression)], set[int](), self.numbers
        while stack:
            weight, node = stack.pop()
            if id(node) in numbers:
                constant += weight * exact(numbers[id(node)])
            elif id(node) in self.branches:
                stack.append((weight, self.branches[id(node)]))
            elif isinstance(node, ex.Sum) and (node.size == 1 or id(node) not in opened):
                opened.add(id(node))  # only once, or shared sums could take exponential time
                constant += weight * exact(node.constant)
                stack += zip([weight * exact(c) for c in node.coefficients], node.args, strict=True)
            elif isinstance(node, ex.Product) and id(node.args[0]) in numbers:
                stack.append((weight * exact(numbers[id(node.args[0])]), node.args[1]))
            elif isinstance(node, ex.Product | ex.Quotient) and numbers.get(id(node.args[1])):
                number = exact(numbers[id(node.args[1])])
                stack.append(
                    (weight * number if isinstance(node, ex.Product) else weight / number, node.args[0])
                )
            else:
                key = self._keys[id(node)]
                terms[key], self.terms[key] = terms.get(key, 0) + weight, node
        ordered = sorted(term for term in terms.items() if term[1])
        factor = ordered[0][1] if ordered else Fraction(0)
        return tuple((key, c / factor) for key, c in ordered), factor, constant


def exact(number: float) -> Fraction:
    """The number that the user meant."""
    return Fraction(int(number)) if number % 1 == 0 and abs(number) < 2**53 else Fraction(meant(number))
