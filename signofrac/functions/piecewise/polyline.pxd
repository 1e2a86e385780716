cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport EPS, INF, TINY, Doubles, ceil, is_finite, times

cdef double ROUNDING, NEARLY

@cython.final
cdef class Polyline:
    cdef Doubles xs, ys, slopes, hull_x, hull_y
    cdef int size

    cpdef int piece(self, double x) noexcept
    cpdef double at(self, double x) noexcept
    cpdef double slope_at(self, double x) noexcept
    cpdef double rounding_at(self, double x) noexcept
    cpdef double steepest(self, double lower, double upper) noexcept
    cpdef int common_sign(self, double lower, double upper, bint of_turns) noexcept
    cpdef double least(self, double lower, double upper, double sign, double slope) noexcept
    cpdef double first_within(self, double least, double most, double lower, double upper, bint is_whole) noexcept
    cpdef double hull_slope(self, double x, double lower, double upper, double sign) noexcept
    cpdef double corner_near(self, double x, double lower, double upper) noexcept
    cdef double _height(self, double x, double sign, double slope) noexcept
    cdef int _push(self, int count, double x, double y) noexcept
