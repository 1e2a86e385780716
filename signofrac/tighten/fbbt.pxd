cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport EPS, INF, SMALLEST, TINY, Doubles, Ints, above, below, middle, over, times
from signofrac.reformulate.lifting.graph cimport EXP, LOG, LOGSUM, MAX, PERSPECTIVE, POWER, PRODUCT, QUOTIENT, UNIVARIATE, Graph
from signofrac.tighten cimport intervals
from signofrac.tighten.step_arguments cimport StepArguments

cdef double HUGE, RUNAWAY, LARGE_TERM, NEARLY, CANCELLED, CLEAR_OF_ROUNDING, OF_WIDTH, OF_END, NOISE
cdef int FIRST_STEPS, PASSES, LOWER, UPPER, EMPTIED

@cython.final
cdef class Box:
    cdef readonly Graph graph
    cdef readonly object ends
    cdef readonly Doubles lower, upper
    cdef readonly bint is_empty
    cdef public list trail
    cdef Doubles first_lower, first_upper
    cdef bint is_settling
    cdef StepArguments step_arguments
    cdef readonly Ints is_granular, is_step, defining_row
    cdef Ints watch_start, watcher, queue, queued, ran_away, is_monomial
    cdef int head, waiting, steps, current, rounds

    cpdef void narrow(self, int column, double lower, double upper) noexcept
    cpdef void discard(self) noexcept
    cpdef bint propagate(self)
    cdef void _empty_at(self, int column) noexcept
    cdef void _wake(self, int step) noexcept
    cdef int _next(self) noexcept
    cdef void _row(self, int row) noexcept
    cdef void _cut_rounding(self, int row, double sign) noexcept
    cdef void _operation(self, int operation)
    cdef void _univariate(self, object function, int z, int x)
    cdef void _step(self, object function, int z, int x)
    cdef void _product(self, int z, int x, int y) noexcept
    cdef void _divide(self, int x, int z, int y) noexcept
    cdef void _maximum(self, int z, int a, int b) noexcept
    cdef void _log_sum(self, int z, int a, int b) noexcept

cdef bint _has_risen(double old, double end, double least) noexcept
