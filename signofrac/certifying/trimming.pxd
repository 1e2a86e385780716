cimport cython
from signofrac.native.floats cimport Ints
from signofrac.reformulate.lifting.graph cimport Graph
from signofrac.tighten.fbbt cimport EMPTIED, LOWER, UPPER

@cython.final
cdef class Trimmer:
    cdef Graph graph
    cdef Ints facts

    cpdef object steps(self, object trail, Ints needed)
    cdef int _sides_read(self, int step, int column, int moved) noexcept
    cdef void _add_use(self, object steps, int step, object targets, int read, Ints needed)
    cdef int _needed_part(self, int column, int moved, Ints needed) noexcept
    cdef void _need_operation(self, int operation, Ints needed) noexcept
