cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, Doubles, Ints
from signofrac.reformulate.lifting.graph cimport LOGSUM, MAX, MONOMIAL, NORM, PERSPECTIVE, PRODUCT, QUOTIENT, UNIVARIATE, Graph
from signofrac.relax.envelopes.estimators cimport Estimators
from signofrac.relax.linear cimport Relaxation
from signofrac.tighten.fbbt cimport Box

cdef double BROKEN_SHARE, IDLE_SHARE, BROKEN_ROW, NOTABLE_VIOLATION, LEAST_VIOLATION
cdef double AT_POLE, NARROW_POLE, WIDEST, INFINITE_SPREAD
cdef int LONGEST_SUM

@cython.final
cdef class Scores:
    cdef Relaxation relaxation
    cdef Estimators estimators
    cdef Box box
    cdef Graph graph
    cdef readonly Doubles of_column, root_width
    cdef Doubles as_argument, received, point, exact
    cdef Ints suits_obbt, is_under_broken_row
    cdef dict curves
    cdef readonly bint needs_split
    cdef readonly double nonconvex_violation, convex_violation

    cpdef double share_left(self, int column) noexcept
    cpdef double corner_near(self, int column, double x)
    cpdef void sum_violations(self)
    cpdef void assign(self, double gap, bint all_sides)
    cdef void _mark_downwards(self, Ints marks, int longest_row) noexcept
    cdef bint _is_at_pole(self, int column) noexcept
    cdef void _find_broken_rows(self)
    cdef void _score_arguments(self, int operation, double score) noexcept
    cdef void _pass_down_operation(self, int operation) noexcept
    cdef void _pass_down_row(self, int row)
    cdef double _spread(self, int kind, int column) noexcept
    cdef double _width(self, int column) noexcept
