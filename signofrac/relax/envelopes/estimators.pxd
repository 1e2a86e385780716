cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, Doubles, Ints, is_finite, middle, power
from signofrac.reformulate.lifting.graph cimport LOGSUM, MAX, MONOMIAL, NORM, OVER, PERSPECTIVE, PRODUCT, QUOTIENT, UNDER, Graph
from signofrac.relax.envelopes cimport convex, curves, mccormick, perspectives
from signofrac.engines.rows cimport Rows
from signofrac.tighten.fbbt cimport Box

cdef double UNDEFINED, BESIDE_KINK

@cython.final
cdef class Estimators:
    cdef Rows rows
    cdef Box box
    cdef Graph graph
    cdef readonly Ints enveloped
    cdef Doubles point

    cdef void add_envelopes(self)
    cpdef void add_envelope(self, Rows rows, Box box, int operation)
    cdef void add_first_tangents(self)
    cpdef void touch(self, Doubles point)
    cpdef void extend(self, Doubles point, Doubles x)
    cdef int separate(self, Doubles x, Doubles least) except -1
    cpdef double violation(self, int operation, Doubles x, int sides)
    cdef bint _add_tangent(self, int operation, double sign, Doubles x, double least) except -1
    cdef double _height(self, int operation, Doubles x) noexcept

cdef double _sign(int side) noexcept
