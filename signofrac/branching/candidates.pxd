cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, Ints, floor, is_finite, middle, power
from signofrac.reformulate.lifting.graph cimport Graph
from signofrac.relax.linear cimport Relaxation
from signofrac.branching.pseudo_costs cimport PseudoCosts
from signofrac.branching.scores cimport Scores
from signofrac.tighten.fbbt cimport Box

cdef double MANY_VALUES, OF_GAP, INTEGRALITY, NARROWEST, NARROWEST_AT_ZERO, FARTHEST, LARGEST_INTEGER
cdef double LEAST_SCORE, LEAST_GAIN, ENVELOPE_GAIN

@cython.final
cdef class Split:
    cdef readonly int column, pseudo_cost
    cdef readonly double below, above, value, down_units, up_units, rating

    cpdef void rate(self, double down, double up) noexcept

@cython.final
cdef class Candidates:
    cdef Relaxation relaxation
    cdef readonly Scores scores
    cdef readonly PseudoCosts pseudo_costs
    cdef readonly Box box
    cdef Graph graph
    cdef Ints discrete
    cdef dict steps

    cpdef bint has_fractional(self)
    cdef double _branching_point(self, int column, double value) noexcept
    cdef Split _fractional_split(self, int column, double fraction)
    cdef bint _is_discrete(self, int column) noexcept
    cdef bint _is_off_step(self, int column)
    cdef double _fraction(self, int column)
    cdef bint _is_wide(self, int column) noexcept
