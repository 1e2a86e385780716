from libc.math cimport fabs as abs
from signofrac.native.floats cimport INF, Doubles

ctypedef unsigned char[::1] Bytes

cdef int EXACT, MOST_SKIPPED, MOST_BYTES
cdef double STEP

cdef int _code(double old, double new, double step, double give) noexcept
