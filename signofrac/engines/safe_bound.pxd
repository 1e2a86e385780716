cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport EPS, INF, TINY, Doubles, Ints, times

cdef double SPARE, RESIDUAL

@cython.final
cdef class SafeBound:
    cdef readonly Ints columns, terms, start, column
    cdef readonly Doubles lower, upper, cost, reduced, size, value, row_lower, row_upper
    cdef readonly int rows
    cdef double noise

    cpdef void take_rows(self, int count, Ints start, Ints column, Doubles value, Doubles lower, Doubles upper)
    cpdef double least(self, Doubles y) except? -1
    cpdef double doubt(self, int column) noexcept
    cdef double _evaluate(self, Doubles y) noexcept
    cdef double _least_term(self, int j) noexcept
