cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, Doubles, Ints
from signofrac.relax.linear cimport Relaxation
from signofrac.tighten.fbbt cimport Box

cdef double NEAR, WIDEST, UNBOUNDED_GAIN

@cython.final
cdef class Obbt:
    cdef Relaxation relaxation
    cdef Box box
    cdef Ints pending
    cdef int count

    cpdef double tighten(self, Ints columns) except? -1
    cpdef bint tighten_end(self, int column, double sign) except -1
    cdef int _nearest_end(self, Doubles x) noexcept
    cdef int _take(self, int k) noexcept
