cimport cython
from libc cimport math
from libc.math cimport fabs as abs
from signofrac.native.floats cimport EPS, INF, TINY, above, below, is_finite

cdef double PI, ROUNDING, OF_PHASE
cdef int BISECTIONS

@cython.final
cdef class Sinusoid:
    cdef bint is_cosine

    cpdef double at(self, double x) noexcept
    cpdef double slope_at(self, double x) noexcept
    cpdef double least(self, double lower, double upper, double sign) noexcept
    cpdef double onward(self, double x, double direction, double least, double most) noexcept
    cpdef (double, double) line(self, double x, double lower, double upper, double sign) noexcept

@cython.final
cdef class Arc:
    cdef double lower, upper, at_lower, at_upper, phase_lower, phase_upper, touch

    cpdef double support(self, double slope) noexcept

cdef double _turn(double angle) noexcept
