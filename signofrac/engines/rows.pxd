cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport EPS, INF, TINY, Doubles, Ints
from signofrac.reformulate.lifting.graph cimport MAX, Graph

cdef double PAD, LOG_RANGE

@cython.final
cdef class Rows:
    cdef Graph graph
    cdef readonly int count
    cdef readonly Ints start, column, owner, age
    cdef readonly Doubles lower, upper, value
    cdef Ints place, block, offset
    cdef list blocks
    cdef int end
    cdef Doubles reach
    cdef double constant, rounding

    cpdef void term(self, int column, double value)
    cpdef void close(self, double lower, double upper, int owner)
    cdef void close_estimate(self, double sign, double side, double size, int owner)
    cpdef void truncate(self, int count) noexcept
    cdef object pack(self, object chosen)
    cdef void unpack(self, object saved)
    cdef void _write_block(self, object chosen)
    cdef void _reserve(self, int rows, int entries)
