"""One thread's parser for one grammar: best trees, ranked trees, sums and marginals."""

cimport cython

from kparse._counts cimport copy_array
from kparse._cyk cimport Chart
from kparse.engine._beam cimport Beam
from kparse.engine._derivations cimport Tracer, build_tree
from kparse.engine._outside cimport Outside
from kparse.engine._sentences cimport Sentence, Vocabulary

import numpy as np

from kparse.engine._derivations import Derivations

cdef int _PRUNED_ATTEMPTS = 2  # each with a wider beam, before the exact search

MARGINAL = np.dtype(
    [("start", "i4"), ("end", "i4"), ("label", "i4"), ("is_tag", "i4"), ("probability", "f8")]
)


@cython.final
cdef class StopFlag:
    """Lets one thread end another's parse."""

    def set(self):
        self.raised = True


@cython.final
cdef class Parser:
    def __cinit__(self, Vocabulary vocabulary not None):
        self.vocabulary = vocabulary
        self.chart = Chart(vocabulary.index)
        self.tracer = Tracer(self.chart)
        self.outside = Outside(self.chart)

    def prepare(self, StopFlag stop, bint fast):
        """Give up when the flag is set or, without one, on Ctrl-C. `fast` prunes the search for the best."""
        if fast and self.beam is None:
            self.beam = Beam(self.vocabulary.index)
        self.fast = fast
        self.stop = stop
        self.chart.stop = &stop.raised if stop is not None else NULL

    def rest(self):
        """Give back the memory that a very long sentence took."""
        if self.chart.shrink():
            self.outside.store.release()

    cdef bint find_best(self, Sentence sentence) except -1 nogil:
        """Leave the best derivation in the tracer, if there is one."""
        cdef int attempt
        for attempt in range(0 if self.fast else _PRUNED_ATTEMPTS, _PRUNED_ATTEMPTS + 1):
            self.vocabulary.load(sentence, self.chart, self.scratch)
            if (
                self.beam.search(self.chart, 1 + 0.7 * attempt) if attempt < _PRUNED_ATTEMPTS
                else self.chart.fill_best(None)
            ):
                self.tracer.trace()
                return True
        return False

    def best(self, Sentence sentence not None):
        """The best derivation's tree and log weight, or None."""
        cdef bint found
        with nogil:
            found = self.find_best(sentence)
        if not found:
            return None
        return build_tree(self.chart, self.tracer.spans, sentence.words), self.tracer.log_prob

    def ranked(self, Sentence sentence not None):
        """An iterator over all derivations, best first. The parser is taken until that is dropped."""
        self.vocabulary.load(sentence, self.chart, self.scratch)
        return Derivations(self.chart, sentence.words)

    def log_total(self, Sentence sentence not None):
        """The log of the sum over all derivations."""
        cdef double log_prob
        with nogil:
            self.vocabulary.load(sentence, self.chart, self.scratch)
            log_prob = self.chart.fill_sum()
        return log_prob

    def marginals(self, Sentence sentence not None, double floor):
        """The log of the sum, and the marginals of all tags and of the phrases above `floor`."""
        cdef double log_prob
        with nogil:
            self.vocabulary.load(sentence, self.chart, self.scratch)
            log_prob = self.outside.run(floor)
        return log_prob, copy_array(self.outside.marginals.data(), self.outside.marginals.size(), MARGINAL)

    def readings(self, Sentence sentence not None):
        """For each token, the log weights of its terminals."""
        cdef size_t token, at
        self.vocabulary.load(sentence, self.chart, self.scratch)
        return [
            {
                self.chart.readings[at].terminal: self.chart.readings[at].log_weight
                for at in range(self.chart.token_begin[token], self.chart.token_begin[token + 1])
            }
            for token in range(sentence.tokens.size())
        ]
