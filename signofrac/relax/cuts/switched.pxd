cimport cython
from libc.math cimport fabs as abs
from signofrac.engines.rows cimport PAD, Rows
from signofrac.native.floats cimport INF, TINY, Doubles, Ints, is_finite, times
from signofrac.reformulate.lifting.graph cimport UNDER, Graph
from signofrac.relax.envelopes cimport curves
from signofrac.tighten.fbbt cimport Box

cdef double NEARLY_WHOLE

@cython.final
cdef class SwitchedCurves:
    cdef Rows rows, tangent
    cdef Box box
    cdef Graph graph
    cdef Ints operation, side, term_start, off_start
    cdef readonly Ints column, binary
    cdef Doubles limit, value, off_value, off_most, off_lower, off_upper
    cdef readonly double promise

    cdef int separate(self, Doubles x, Doubles least, Doubles weight) except -1
    cdef double _share_off(self, int off, Doubles x) noexcept
    cdef double _add_cut(self, int curve, int off, Doubles x, double least) except -1
    cdef double _slope(self, int operation, double sign, double at) except? -1
