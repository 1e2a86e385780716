cimport cython
from libc.math cimport fabs as abs
from signofrac.engines.rows cimport PAD, Rows
from signofrac.native.floats cimport INF, TINY, Doubles, Ints
from signofrac.reformulate.lifting.graph cimport Graph
from signofrac.tighten.fbbt cimport Box

cdef double LEAST_VIOLATION
cdef int MOST_CUTS

@cython.final
cdef class RowProducts:
    cdef Rows rows
    cdef Box box
    cdef Graph graph
    cdef Ints row, factor, start, product
    cdef Doubles ratio
    cdef int turn

    cpdef int separate(self, Doubles x) except -1
    cdef bint _cut(self, Doubles x, double sign, double side, double end, bint writes) except -1
