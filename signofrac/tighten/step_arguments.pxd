cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, Doubles, Ints, times
from signofrac.reformulate.lifting.graph cimport Graph

cdef double SLIVER

@cython.final
cdef class StepArguments:
    cdef Graph graph
    cdef Doubles lower, upper, first_lower, first_upper
    cdef Ints defining_row, is_granular

    cpdef (double, double) sizes(self, int x, double unit) noexcept
    cpdef (double, double) signs(self, int x) noexcept
    cpdef bint can_move(self, int x) noexcept
    cdef bint _is_multiple(self, int row) noexcept
    cdef double _size_at_zero(self, int x) noexcept
    cdef double _unit_of(self, int variable) noexcept
