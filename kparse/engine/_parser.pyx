"""One thread's parser for one grammar: best trees, ranked trees, sums and marginals."""

cimport cython

from kparse._util.vectors cimport copy_array
from kparse._cyk cimport Chart
from kparse.engine._beam cimport Beam
from kparse.engine._constraints cimport Constraints
from kparse.engine._derivations cimport Tracer, build_tree
from kparse.engine._outside cimport Outside
from kparse.engine._sentences cimport Sentence, Vocabulary

import numpy as np

from kparse.engine._derivations import Derivations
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
        self.vocabulary = vocabulary

    def prepare(self, StopFlag stop, bint fast):
        """Give up when the flag is set or, without one, on Ctrl-C. `fast` prunes the search for the best."""
        self.stop, self.fast = stop, fast

    def rest(self):
        """Give back the memory that a very long sentence took."""

    cdef int look_up(self, Sentence sentence) except -1 nogil:
        return self.vocabulary.look_up(sentence, self.tokens, self.scratch)

    cdef bint search(self) except -1 nogil:
        """Set `spans` and `log_prob` to the best parse of `tokens`, if there is one."""
        return False


@cython.final
cdef class Parser(BestParser):
    def __cinit__(self, Vocabulary vocabulary not None):
        self.chart = Chart(vocabulary.index)
        self.tracer = Tracer(self.chart)
        self.outside = Outside(self.chart)

    def prepare(self, StopFlag stop, bint fast):
        if fast and self.beam is None:
            self.beam = Beam(self.vocabulary.index)
        BestParser.prepare(self, stop, fast)
        self.chart.stop = &stop.raised if stop is not None else NULL

    def rest(self):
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

    cdef Constraints _constraints(self, Sentence sentence):
        if not sentence.required and not sentence.forbidden:
            return None
        return Constraints(self.vocabulary.index, len(sentence), sentence.required, sentence.forbidden)

    def best(self, Sentence sentence not None):
        """The best derivation's tree and log weight, or None."""
        cdef bint found
        self.tracer.constraints = self._constraints(sentence)
        try:
            with nogil:
                self.look_up(sentence)
                found = self.search()
        finally:
            self.tracer.constraints = None
        if not found:
            return None
        return build_tree(self.spans, self.vocabulary.index.label_names, sentence.words), self.log_prob

    def ranked(self, Sentence sentence not None):
        """An iterator over all derivations, best first. The parser is taken until that is dropped."""
        self._load(sentence)
        return Derivations(self.chart, sentence.words, self._constraints(sentence))

    def prefixes(self, Sentence sentence not None, spread):
        """See `kparse.engine._prefixes.prefix_sums`."""
        self._load(sentence)
        return prefix_sums(self.chart, spread)

    def log_total(self, Sentence sentence not None):
        """The log of the sum over all derivations."""
        cdef double log_prob
        with nogil:
            self._load(sentence)
            log_prob = self.chart.fill_sum()
        return log_prob

    def marginals(self, Sentence sentence not None, double floor):
        """The log of the sum, and the marginals of all tags and of the phrases above `floor`."""
        cdef double log_prob
        with nogil:
            self._load(sentence)
            log_prob = self.outside.run(floor)
        return log_prob, copy_array(self.outside.marginals.data(), self.outside.marginals.size(), MARGINAL)

    def readings(self, Sentence sentence not None):
        """For each token, the log weights of its terminals."""
        cdef size_t token, at
        self._load(sentence)
        return [
            {
                self.chart.readings[at].terminal: self.chart.readings[at].log_weight
                for at in range(self.chart.token_begin[token], self.chart.token_begin[token + 1])
            }
            for token in range(sentence.tokens.size())
        ]
