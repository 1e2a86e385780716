cimport cython
from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, Doubles, Ints, exp, is_finite, log
from signofrac.heuristics.evaluator cimport Evaluator

cdef double UNIT_SHARE, WIDEST, LEAST_SLOPE

@cython.final
cdef class LocalModel:
    cdef readonly Evaluator evaluator
    cdef readonly Doubles lower, upper, point, best
    cdef readonly double best_cost
    cdef readonly int width, count, equalities, evaluations
    cdef Doubles unit, gradients, factor, side
    cdef Ints place, variable, output
    cdef readonly object check

    cpdef void move_to(self, Doubles u)
    cpdef void differentiate(self)
    cpdef double value(self, int index) noexcept
    cpdef void write(self, int first, Doubles values, Doubles gradients) noexcept
    cdef void _write_gradient(self, int index, Doubles target, int offset) noexcept
    cdef double _stretch(self, int k) noexcept
    cdef void _evaluate(self)
    cdef void _choose_conditions(self, double margin)
    cdef void _add(self, int output, double sign, double side) noexcept
    cdef object _varying(self)
