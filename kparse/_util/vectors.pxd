# Between C++ vectors and NumPy arrays.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector


cdef inline object copy_array(const void* data, size_t count, object dtype):
    import numpy

    array = numpy.empty(count, dtype)
    if count:
        memcpy(<void*><size_t>array.__array_interface__["data"][0], data, array.nbytes)
    return array


cdef inline const void* checked_memory(object array, object dtype, size_t size) except? NULL:
    """The items of an array that has this type and size. The caller keeps the array, or copies at once."""
    import numpy

    if not (
        type(array) is numpy.ndarray and array.dtype == dtype and array.shape == (size,)
        and array.flags.c_contiguous and array.flags.aligned
    ):
        raise ValueError(f"expected an array of {size} items of {dtype}")
    return <const void*><size_t>array.__array_interface__["data"][0]


cdef inline int read_integers(vector[int32_t]& to, object values, int64_t low, int64_t high) except -1:
    """Copy whole numbers, each from `low` to below `high`."""
    import numpy

    array = numpy.array(values, numpy.int64)
    cdef size_t at, count = len(array)
    cdef const int64_t* items = <const int64_t*>checked_memory(array, "i8", count)
    to.resize(count)
    for at in range(count):
        if not low <= items[at] < high or items[at] >= 1LL << 31:
            raise ValueError(f"the number {items[at]} is out of range")
        to[at] = items[at]
    return 0
