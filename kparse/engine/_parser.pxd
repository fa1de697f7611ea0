cimport cython
from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector

from kparse._cyk cimport Chart
from kparse.engine._beam cimport Beam
from kparse.engine._constraints cimport Constraints
from kparse.engine._derivations cimport Tracer
from kparse.engine._outside cimport Outside
from kparse.engine._sentences cimport Sentence, Vocabulary


@cython.final
cdef class StopFlag:
    cdef uint8_t raised


# Everything that one thread needs to parse with one grammar.
@cython.final
cdef class Parser:
    cdef readonly Vocabulary vocabulary
    cdef Chart chart
    cdef Tracer tracer
    cdef Outside outside
    cdef Beam beam
    cdef readonly bint fast
    cdef StopFlag stop
    cdef vector[int32_t] scratch

    cdef Constraints _constraints(self, Sentence sentence)
    cdef bint search(self) except -1 nogil
    cdef bint find_best(self, Sentence sentence) except -1 nogil
