# Working memory that is used without the GIL must have one user at a time.


cdef inline int claim(bint* is_in_use) except -1:
    """Mark the memory as taken. The caller has the GIL, and clears the mark when it is done."""
    if is_in_use[0]:
        raise RuntimeError("this object is in use: give each thread one of its own")
    is_in_use[0] = True
    return 0
