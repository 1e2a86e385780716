cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport EPS, INF, Doubles, Ints, exp, is_finite, log, softplus
from signofrac.reformulate.lifting.graph cimport EXP, LOG, LOGSUM, Graph
from signofrac.relax.envelopes cimport curves
from signofrac.tighten.fbbt cimport Box

cdef double LOG_RANGE, ROUNDING, AT_END
cdef int MOST_LONG

@cython.final
cdef class Smooth:
    cdef Box box
    cdef Graph graph
    cdef readonly int leaves, terms, conditions, objective
    cdef Ints leaf_column, kind, argument, child_start, child, condition_term, source, pattern_start, pattern
    cdef Doubles constant, coefficient, sign, side, gradient, slope, bend, adjoint_size, scattered
    cdef readonly Doubles value, adjoint, lower, upper
    cdef Ints shown, secant_of
    cdef Ints secant_term, secant_kind, secant_column
    cdef Doubles secant_exponent, secant_sign
    cdef Ints secant_at
    cdef bint is_local
    cdef readonly Ints order, is_long
    cdef readonly int own_objective
    cdef readonly double objective_sign

    cdef void aim_at(self, int term, double sign, double ceiling) noexcept
    cdef void _touch(self, int secant) noexcept
    cdef void _set_line(self, int secant, double steepness, double height) noexcept
    cpdef bint draw(self) except -1
    cpdef void evaluate(self, Doubles y) noexcept
    cdef double excess(self, int condition) noexcept
    cpdef double bound(self, Doubles multipliers) noexcept
    cpdef void write_solution(self, Doubles x, Doubles weight) noexcept
    cdef void _put_on_secant(self, Doubles x, Doubles weight, int operation, int k) noexcept
    cpdef void narrow_by_slopes(self, double gap) noexcept
    cdef void _curve(self, int k, double x) noexcept
