cimport cython
from libc.math cimport fabs as abs
from signofrac.native.cholesky cimport Cholesky
from signofrac.native cimport work
from signofrac.native.floats cimport INF, Doubles, Ints, is_finite
from signofrac.relax.smooth.relaxation cimport Smooth

cdef int MOST_STEPS
cdef double LONGEST_STEP, DOUBT, GIVE, OF_WIDTH, LOCAL_CENTRING, HOPELESS, TO_BOUNDARY, LEAST_CENTRING, FIXED, WARM_MARGIN, COLD_MARGIN
cdef double POINT_DOUBT, POINT_VIOLATION, BOUND_VIOLATION

@cython.final
cdef class Barrier:
    cdef readonly Smooth smooth
    cdef readonly object state
    cdef object check
    cdef readonly Doubles y, multiplier
    cdef Doubles slack, unit, residual, target, slack_step, multiplier_step, step, packed
    cdef Ints place, packed_place
    cdef Cholesky matrix
    cdef int free, active
    cdef readonly bint is_solved
    cdef readonly double last_bound, work
    cdef double enough, centring, worst, doubt

    cpdef double solve(self, object start, double ceiling, double gap) except? -1
    cpdef double solve_for(self, int term, double sign, object start, double cutoff, double ceiling, double width) except? -1
    cdef double _iterate(self, double ceiling) except? -1
    cpdef bint solve_locally(self, object start, double ceiling, bint is_last) except -1
    cdef void _begin(self, object start, double gap)
    cdef bint _has_converged(self, double ceiling) noexcept
    cdef bint _advance(self) except -1
    cdef bint _factor(self) except -1
    cdef void _add_square(self, int term, double weight, bint is_long) noexcept
    cdef (double, double) _direction(self) noexcept
    cdef void _pull(self, int term, double weight) noexcept
    cdef double _steepest(self, int term) noexcept
