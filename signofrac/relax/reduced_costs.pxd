cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport EPS, INF, TINY, Doubles, Ints, above
from signofrac.engines.rows cimport Rows
from signofrac.engines.safe_bound cimport RESIDUAL, SafeBound
from signofrac.tighten.fbbt cimport Box

@cython.final
cdef class Proof:
    cdef Rows rows
    cdef Ints columns
    cdef Box box
    cdef SafeBound safe
    cdef readonly Doubles reduced
    cdef readonly double value
    cdef public object witness

    cpdef double bound(self, Doubles y, int column, double sign) except? -1
    cdef bint shows_empty(self, Doubles ray) except -1
    cpdef void narrow_by_reduced_costs(self, double ceiling) noexcept
