from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, TINY, exp, is_finite, log, power, softplus
from signofrac.reformulate.lifting.graph cimport EXP, LOG, LOGSUM, MAX, POWER, UNIVARIATE, Graph
from signofrac.engines.rows cimport PAD, Rows
from signofrac.tighten.fbbt cimport Box

cdef double STEEPEST, NARROW, APART, LOG_ROUNDING, TAME_FACTOR, TAME_SHARE, TAME_EXPONENT, TAME_AT_ZERO

cdef double value_of(Graph graph, int operation, double x)
cpdef double value(int kind, double p, double x) noexcept
cpdef double slope(int kind, double p, double x) noexcept
cdef double curvature(Graph graph, int kind, double p, double lower, double upper)
cdef bint is_convex(Box box, int operation, double sign)
cdef void add_secant(Rows rows, Box box, int operation, double sign)
cdef bint add_tangent(Rows rows, Box box, int operation, double sign, double x, double z, double least) except -1
cdef (double, double) _neighbours(Graph graph, int column, double x) noexcept
cdef double _tamed(int kind, double p, double x, double z) noexcept
cdef double _touching_point(double p, double end) noexcept
cdef (double, double) chord(int kind, double p, double lower, double upper, double sign) noexcept
cdef bint _add_chord(Rows rows, Graph graph, int operation, double sign, double lower, double upper) except -1
cdef bint _add_line(Rows rows, Graph graph, int operation, double sign, double x, double height, double steepness) except -1
cdef bint _write(Rows rows, Graph graph, int operation, double sign, double steepness, double side, double size) except -1
