cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, Doubles, Ints, exp
from signofrac.reformulate.lifting.graph cimport LOG, LOGSUM, QUOTIENT, Graph
from signofrac.relax.envelopes.estimators cimport Estimators
from signofrac.relax.reduced_costs cimport Proof
from signofrac.engines.rows cimport Rows
from signofrac.engines.sifting cimport admit_priced, first_columns, in_own_order
from signofrac.engines.simplex cimport LEAST_UNIT, Simplex, unit_of
from signofrac.engines.soplex cimport FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from signofrac.relax.big_m cimport Switches
from signofrac.relax.cuts.switched cimport SwitchedCurves
from signofrac.tighten.fbbt cimport Box

cdef int OLDEST
cdef double REACH, CUT_OFF, NOISE, SLIVER, MOST_GROWTH, MOST_OFFSET

@cython.final
cdef class Relaxation:
    cdef readonly Box box
    cdef readonly Graph graph
    cdef readonly Rows rows
    cdef readonly Simplex simplex
    cdef readonly Proof proof
    cdef readonly Estimators estimators
    cdef Switches switches
    cdef public SwitchedCurves switched
    cdef readonly Doubles x, weight
    cdef public bint is_solved
    cdef readonly int fixed_rows, first_tangent
    cdef Ints columns, is_curved, operation_of
    cdef Doubles least
    cdef double reach
    cdef bint is_sifted

    cpdef object save(self)
    cpdef void restore(self, object saved)
    cpdef void send_bounds(self)
    cpdef double solve(self) except? -1
    cpdef double minimise(self, int column, double sign, bint dual) except? -1
    cpdef int separate(self, double tolerance) except -1
    cpdef double unit(self, int operation) noexcept
    cpdef double value_of(self, int column) noexcept
    cpdef bint is_cut_off(self) noexcept
    cpdef void read_point(self, Doubles point) noexcept
    cdef int _sift(self, int column, double sign, bint dual) except -1
    cdef void _weigh(self) noexcept
    cpdef void fill_inlined(self) noexcept
    cdef Ints stepped, is_stepped_sum
    cpdef bint is_beside_jump(self) noexcept
    cdef bint _has_drifted(self) noexcept
    cdef double _unit_of_switch(self, int column) noexcept
    cdef void _rescale(self, bint everything)
