cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport EPS, GREATEST, INF, Doubles, Ints, ceil, exp, floor, log

cdef int PRODUCT, QUOTIENT, POWER, EXP, LOG, MAX, LOGSUM, MONOMIAL, NORM, PERSPECTIVE, UNIVARIATE
cdef int UNDER, OVER
cdef double LARGEST_LOG, LOG_ROUNDING

@cython.final
cdef class Graph:
    cdef readonly int variables, size, rows, operations, cost, objective
    cdef readonly double objective_sign, objective_factor, objective_offset
    cdef readonly Doubles lower, upper, catalogue
    cdef readonly Ints integer, nonzero, catalogue_start, log_of, log_leads, antilog, inlined, relaxed
    cdef readonly Ints row_start, row_column, row_result, row_relaxed
    cdef readonly Doubles row_value, row_lower, row_upper
    cdef readonly Ints kind, result, arg_start, arg, sides, order
    cdef readonly Doubles exponent
    cdef list _functions

    cpdef object function_of(self, int kind)
    cpdef object perspective_of(self, int operation)
    cpdef double least_cost(self, double bound) noexcept
    cpdef double objective_at(self, double cost) noexcept
    cdef double sum_of(self, int row, Doubles x) noexcept
    cpdef void round(self, Doubles point) noexcept
    cpdef bint is_discrete(self, int column) noexcept
    cpdef double at_most(self, int column, double value) noexcept
    cpdef double at_least(self, int column, double value) noexcept
