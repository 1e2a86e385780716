from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, Doubles
from signofrac.reformulate.lifting.graph cimport Graph
from signofrac.engines.rows cimport Rows
from signofrac.tighten.fbbt cimport Box

cdef double STEEPEST

cdef double value(Box box, int operation, Doubles x)
cdef void add_roof(Rows rows, Box box, int operation, double sign)
cdef bint add_tangent(Rows rows, Box box, int operation, double sign, Doubles x, double least) except -1
cdef double _clipped(Box box, int column, double x) noexcept
cdef bint _write(Rows rows, Graph graph, int operation, double sign, double of_a, double of_b, double side) except -1
