cimport cython
from signofrac.native.floats cimport Doubles, Ints, is_finite, power

cdef int LARGE
cdef double DENSE

@cython.final
cdef class Cholesky:
    cdef object array
    cdef Doubles entries, vectors, solved, weights
    cdef Ints start, nonzero
    cdef int size, sparse_rows, long_squares
    cdef readonly double operations

    cpdef void clear(self, int size) noexcept
    cpdef void add_square(self, Ints places, Doubles values, int count, double weight) noexcept
    cpdef void add_long_square(self, Ints places, Doubles values, int count, double weight) noexcept
    cpdef bint factor(self) except -1
    cpdef void solve(self, Doubles vector) noexcept
    cdef bint _eliminate_if_sparse(self, int k) noexcept
    cdef bint _eliminate_dense(self, int first) noexcept
    cdef void _solve(self, Doubles vector, int at, int long_squares) noexcept
    cdef double _times_vector(self, int i, Doubles vector, int at) noexcept
