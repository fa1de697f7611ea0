"""The fallback policy: a sentence goes to the first of a model's stages that has an answer for it."""

cimport cython
from cpython.ref cimport PyObject

from kparse._util.exclusive cimport claim
from kparse.engine._parser cimport BestParser
from kparse.engine.status cimport EMPTY, FALLBACK, NO_PARSE, OK, TOO_LONG

from kparse._cyk import MAX_LENGTH
from kparse.engine.statuses import STATUSES


cdef class Fallback:
    cdef bint attempt(self) except -1 nogil:
        """Whether the current stage has an answer."""
        return False

    cdef int run(self, size_t length) except -1 nogil:
        """Try the stages on a sentence of this length, and return its Status."""
        cdef size_t stage
        if not 0 < length <= self.max_length:
            return TOO_LONG if length else EMPTY
        for stage in range(self.stage_count):
            self.stage = stage
            if self.attempt():
                return FALLBACK if stage else OK
        return NO_PARSE


cdef class ParserChain(Fallback):
    """Finds best parses without the GIL. The parser of the last stage tried holds the result."""

    def __cinit__(self, parsers, size_t max_length, *_):
        self.owned = tuple(parsers)
        if not self.owned or None in self.owned:
            raise TypeError("a chain needs one or more parsers")
        for parser in self.owned:
            self.parsers.push_back(<PyObject*><BestParser?>parser)
        self.stage_count, self.max_length = len(self.owned), min(max_length, MAX_LENGTH)

    cdef int take(self) except -1:
        """Take all the parsers, or none."""
        cdef BestParser parser
        for parser in self.owned:
            if parser.is_in_use[0]:
                claim(parser.is_in_use)
        for parser in self.owned:
            parser.is_in_use[0] = True
        return 0

    cdef void give_back(self) noexcept:
        cdef BestParser parser
        for parser in self.owned:
            parser.is_in_use[0] = False

    cdef int look_up(self, BestParser parser) except -1 nogil:
        """Give a parser the sentence's tokens."""
        return parser.look_up(self.sentence)

    cdef bint attempt(self) except -1 nogil:
        self.look_up(<BestParser>self.parsers[self.stage])
        return (<BestParser>self.parsers[self.stage]).search()


@cython.final
cdef class _Question(Fallback):
    cdef object ask, answer

    cdef bint attempt(self) except -1 nogil:
        with gil:
            self.answer = self.ask(self.stage)
            return self.answer is not None


def first_answer(size_t stage_count, ask, size_t length=1, size_t max_length=MAX_LENGTH):
    """The first `ask(stage)` that is not None, if there is one, and the sentence's status."""
    cdef _Question question = _Question()
    question.stage_count, question.max_length, question.ask = stage_count, min(max_length, MAX_LENGTH), ask
    status = STATUSES[question.run(length)]
    return question.answer, status
