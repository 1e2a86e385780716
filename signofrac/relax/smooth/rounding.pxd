cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, Doubles, Ints, exp, is_finite, log
from signofrac.reformulate.lifting.graph cimport EXP, Graph
from signofrac.relax.smooth.relaxation cimport Smooth
from signofrac.tighten.fbbt cimport Box

cdef double DOUBT, BESIDE
cdef int MOST_STEPS

@cython.final
cdef class Rounding:
    cdef Smooth smooth
    cdef Box box
    cdef Graph graph
    cdef Ints leaf, start, term
    cdef Doubles least

    cpdef double gain(self) noexcept
    cpdef void narrow(self, double gap) noexcept
    cdef double _least_from(self, int i, int j, double x, double direction) noexcept
    cdef double _first_kept(self, int i, int j, double x, double direction, double most) noexcept
    cdef double _next(self, int j, double x, double direction) noexcept
    cdef double _height(self, int i, double x, double outward) noexcept
