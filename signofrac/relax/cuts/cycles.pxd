cimport cython
from libc.math cimport fabs as abs
from signofrac.engines.rows cimport Rows
from signofrac.native.floats cimport INF, Doubles, Ints
from signofrac.reformulate.lifting.graph cimport OVER, PRODUCT, UNDER, Graph
from signofrac.tighten.fbbt cimport Box

cdef double LEAST_VIOLATION, PER_PAIR, INSIDE, NARROWEST, MOST_STEPS

@cython.final
cdef class Cycles:
    cdef Rows rows
    cdef Box box
    cdef Graph graph
    cdef Ints tail, head, product, is_odd, start, factors, is_cut, arc_to, reached
    cdef Doubles length, share, distance
    cdef int turn
    cdef double steps

    cpdef int separate(self, Doubles x) except -1
    cdef void _measure(self, Doubles x) noexcept
    cdef bint _finds_cycle(self, int column) noexcept
    cdef void _add_cut(self, int column)
