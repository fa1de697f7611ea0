# From C++ vectors to NumPy arrays.

from libc.string cimport memcpy


cdef inline object copy_array(const void* data, size_t count, object dtype):
    import numpy

    array = numpy.empty(count, dtype)
    if count:
        memcpy(<void*><size_t>array.__array_interface__["data"][0], data, array.nbytes)
    return array
