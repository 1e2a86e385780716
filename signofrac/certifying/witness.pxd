cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, Doubles, Ints, exp, is_finite, log, power
from signofrac.reformulate.lifting.graph cimport EXP, LOG, LOGSUM, MAX, OVER, POWER, PRODUCT, QUOTIENT, UNDER, Graph
from signofrac.engines.rows cimport Rows
from signofrac.engines.safe_bound cimport SafeBound
from signofrac.relax.envelopes cimport mccormick
from signofrac.relax.linear cimport Relaxation
from signofrac.tighten.fbbt cimport Box

cdef double DOUBTFUL, WIDER, INSIDE, FARTHEST

@cython.final
cdef class Witness:
    cdef Box box
    cdef Graph graph
    cdef Rows rows
    cdef Ints enveloped, row_facts, operation_facts
    cdef Doubles first_size
    cdef list needs

    cpdef bint accepts(self, SafeBound safe, Doubles y) except -1
    cdef object _shares(self, object used, object columns, SafeBound safe, Doubles y)
    cdef object _cut(self, int row, double weight)
    cdef double _slope(self, int row, int operation) noexcept
    cdef double _touching(self, int operation, double slope, double sign) except? -1
    cdef bint _is_in_gap(self, int column, double x) noexcept
    cdef double _entry(self, int row, int column) noexcept
    cdef void _need_end(self, int column, double corner)
    cdef void _need_range(self, int column)
