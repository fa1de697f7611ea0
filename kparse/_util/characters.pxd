# Text as vectors of code points, which code without the GIL can read and write.

from libc.stdint cimport int32_t
from libcpp.vector cimport vector


cdef extern from "Python.h":
    object PyUnicode_FromKindAndData(int kind, const void* buffer, Py_ssize_t size)


cdef inline int append_ascii(vector[int32_t]& out, const char* text) except -1 nogil:
    while text[0]:
        out.push_back(text[0])
        text += 1
    return 0


cdef inline int append_escaped(vector[int32_t]& out, const int32_t* text, size_t length) except -1 nogil:
    """`kparse.trees.escape`, without the GIL."""
    cdef size_t at
    for at in range(length):
        if text[at] == c"(":
            append_ascii(out, b"-LRB-")
        elif text[at] == c")":
            append_ascii(out, b"-RRB-")
        else:
            out.push_back(<int32_t>c"_" if text[at] == c" " or c"\t" <= text[at] <= c"\r" else text[at])
    return 0


cdef inline int append_str(vector[int32_t]& out, str text) except -1:
    cdef Py_UCS4 character
    for character in text:
        out.push_back(character)
    return 0


cdef inline str make_str(const int32_t* text, size_t length):
    return PyUnicode_FromKindAndData(4, text, length) if length else ""


cdef inline str plain_str(object text):
    """A str's own characters, whatever its subclass would say they are."""
    return text if type(text) is str else "".join((text, ""))
