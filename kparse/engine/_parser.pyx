"""One thread's parser for one grammar: best trees, ranked trees, sums and marginals."""

cimport cython
from libc.math cimport INFINITY

from kparse._util.exclusive cimport claim
from kparse._util.vectors cimport copy_array
from kparse._cyk cimport Chart
from kparse.engine._beam cimport Beam
from kparse.engine._constraints cimport Constraints
from kparse.engine._derivations cimport Derivations, Tracer, build_tree
from kparse.engine._outside cimport Outside
from kparse.engine._sentences cimport Sentence, Vocabulary

import numpy as np

from kparse.engine._prefixes import prefix_sums

cdef int _PRUNED_ATTEMPTS = 2  # each with a wider beam, before the exact search

MARGINAL = np.dtype(
    [("start", "i4"), ("end", "i4"), ("label", "i4"), ("is_tag", "i4"), ("probability", "f8")]
)


@cython.final
cdef class StopFlag:
    """Lets one thread end another's parse."""

    def set(self):
        self.raised = True

    def is_set(self):
        return bool(self.raised)


cdef class BestParser:
    def __cinit__(self, Vocabulary vocabulary not None, *_):
        self.vocabulary, self.is_in_use = vocabulary, &self.own_mark

    def prepare(self, StopFlag stop, bint fast):
        """Give up when the flag is set or, without one, on Ctrl-C. `fast` prunes the search for the best."""
        with _Use(self):
            self.stop, self.fast = stop, fast
            self.configure()

    def rest(self):
        """Give back the memory that a very long sentence took."""
        with _Use(self):
            self.release()

    cdef int configure(self) except -1:
        """Called when `stop` or `fast` has changed."""
        return 0

    cdef void release(self) noexcept:
        pass

    cdef int look_up(self, Sentence sentence) except -1 nogil:
        return self.vocabulary.look_up(sentence, self.tokens, self.scratch)

    cdef bint search(self) except -1 nogil:
        """Set `spans` and `log_prob` to the best parse of `tokens`, if there is one."""
        return False

    cdef double find_total(self) except? 1 nogil:
        """The log of the sum over the trees of `tokens`."""
        return -INFINITY

    cdef double find_marginals(self, double floor) except? 1 nogil:
        """The same, and set `found_marginals` to those of all tags and of the phrases above `floor`."""
        return -INFINITY

    cdef int constrain(self, Sentence sentence) except -1:
        """Search within this sentence's constraints until this is called with None."""
        return self.set_constraints(None if sentence is None else _constraints_of(self, sentence))

    cdef int set_constraints(self, Constraints constraints) except -1:
        return 0

    def best(self, Sentence sentence not None):
        """The best tree and its log probability, or None."""
        cdef bint found
        with _Use(self):
            self.constrain(sentence)
            with nogil:
                self.look_up(sentence)
                found = self.search()
            if not found:
                return None
            return build_tree(self.spans, self.vocabulary.index.labels, sentence.spellings), self.log_prob

    def log_total(self, Sentence sentence not None):
        cdef double log_prob = -INFINITY
        with _Use(self), nogil:
            self.look_up(sentence)
            log_prob = self.find_total()
        return log_prob

    def marginals(self, Sentence sentence not None, double floor):
        cdef double log_prob
        with _Use(self):
            with nogil:
                self.look_up(sentence)
                log_prob = self.find_marginals(floor)
            return log_prob, copy_array(self.found_marginals.data(), self.found_marginals.size(), MARGINAL)

    def _use(self):
        return _Use(self)


@cython.final
cdef class _Use:
    """A block in which nothing else can use the parser. Any constraints end with it."""

    cdef BestParser parser

    def __cinit__(self, BestParser parser not None):
        claim(parser.is_in_use)
        self.parser = parser

    def __enter__(self):
        pass

    def __exit__(self, *_):
        if self.parser is not None:
            self.parser.constrain(None)
            self.parser.is_in_use[0], self.parser = False, None


cdef Constraints _constraints_of(BestParser parser, Sentence sentence):
    if not sentence.required and not sentence.forbidden:
        return None
    return Constraints(parser.vocabulary.index, len(sentence), sentence.required, sentence.forbidden)


@cython.final
cdef class Parser(BestParser):
    def __cinit__(self, Vocabulary vocabulary not None):
        self.chart = Chart(vocabulary.index)
        self.is_in_use = &self.chart.is_in_use
        self.tracer = Tracer(self.chart)
        self.outside = Outside(self.chart)

    cdef int configure(self) except -1:
        if self.fast and self.beam is None:
            self.beam = Beam(self.vocabulary.index)
        self.chart.stop = &self.stop.raised if self.stop is not None else NULL
        return 0

    cdef void release(self) noexcept:
        if self.chart.shrink():
            self.outside.store.release()

    cdef bint search(self) except -1 nogil:
        cdef int attempt
        self.vocabulary.load(self.tokens, self.chart)
        for attempt in range(_PRUNED_ATTEMPTS if self.fast and self.tracer.constraints is None else 0):
            if self.beam.search(self.chart, 1 + 0.7 * attempt):
                break
        else:
            if not self.chart.fill_best(self.tracer.constraints):
                return False
        self.tracer.trace()
        self.spans.swap(self.tracer.spans)
        self.log_prob = self.tracer.log_prob
        return True

    cdef int _load(self, Sentence sentence) except -1 nogil:
        self.look_up(sentence)
        return self.vocabulary.load(self.tokens, self.chart)

    cdef int set_constraints(self, Constraints constraints) except -1:
        self.tracer.constraints = constraints
        return 0

    cdef double find_total(self) except? 1 nogil:
        self.vocabulary.load(self.tokens, self.chart)
        return self.chart.fill_sum()

    cdef double find_marginals(self, double floor) except? 1 nogil:
        self.vocabulary.load(self.tokens, self.chart)
        cdef double log_prob = self.outside.run(floor)
        self.found_marginals.swap(self.outside.marginals)
        return log_prob

    def ranked(self, Sentence sentence not None):
        """An iterator over all trees, best first, which ends in an error if the parser is used again."""
        cdef Derivations trees = Derivations(self.chart, sentence.spellings or ())
        cdef Constraints constraints = _constraints_of(self, sentence)
        with _Use(self), nogil:
            self._load(sentence)
            trees.begin(constraints)
        return trees

    def prefixes(self, Sentence sentence not None, spread):
        """See `kparse.engine._prefixes.prefix_sums`."""
        with _Use(self):
            self._load(sentence)
            return prefix_sums(self.chart, spread)

    def readings(self, Sentence sentence not None):
        """For each token, the log weights of its terminals."""
        cdef size_t token, at
        with _Use(self):
            self._load(sentence)
            return [
                {
                    self.chart.readings[at].terminal: self.chart.readings[at].log_weight
                    for at in range(self.chart.token_begin[token], self.chart.token_begin[token + 1])
                }
                for token in range(sentence.tokens.size())
            ]
