"""The kind of variable that translating must know, in a file that is quick to import."""

from signofrac.modeling.variable import Variable


class Switch(Variable):
    """A binary that stands for a condition. What it multiplies stays one column, and so keeps its curvature,
    its logarithm and its bounds."""

    __slots__ = ()
