cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, TINY, Doubles, Ints, exp, is_finite, log, power

cdef int SUM, EXP, LOG, MAX, OTHER, PERSPECTIVE
cdef double NEAR_ZERO, INSIDE_STEP, OF_LARGE_TERM, OF_SMALL_TERM, OF_CANCELLED

@cython.final
cdef class Evaluator:
    cdef readonly int variables, definitions, outputs, domain_conditions
    cdef readonly Doubles lower, upper, values, largest, held
    cdef readonly Ints kind, term_start, factor_start, column
    cdef readonly Doubles coefficient, exponent
    cdef Doubles powers, terms
    cdef dict functions
    cdef readonly list steps

    cpdef double output(self, int index) noexcept
    cpdef double size_of(self, int index) noexcept
    cpdef void evaluate(self, Doubles point)
    cpdef double excess(self) noexcept
    cpdef void differentiate(self, Ints place, int width, Doubles gradients)
    cdef double _size(self, int column) noexcept
    cdef double uncancelled(self, int index) noexcept
    cdef double _partial(self, int term, int factor) noexcept
    cdef void _chain(self, Ints place, int width, Doubles gradients, int e, int j, double slope) noexcept
