"""The decoders that need no Python: the best tree, the k best, and the tree of minimum Bayes risk."""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport sort
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kparse._util.vectors cimport checked_memory
from kparse.engine._derivations cimport build_tree
from kparse.engine._outside cimport Marginal
from kparse.engine._parser cimport BestParser
from kparse.engine.span cimport Span

from kparse.engine._parser import MARGINAL


cdef class Search:
    """One thread's way to choose trees. This one takes the parser's best."""

    cdef bint run(self, BestParser parser, size_t stage) except -1 nogil:
        """Find the trees of the parser's tokens, and say whether there are any."""
        self.trees.clear()
        self.spans.clear()
        if parser.search():
            self.keep(parser)
        return not self.trees.empty()

    cdef int keep(self, BestParser parser) except -1 nogil:
        cdef size_t begin = self.spans.size()
        self.spans.insert(self.spans.end(), parser.spans.begin(), parser.spans.end())
        self.trees.push_back(Found(begin, self.spans.size(), parser.log_prob))
        return 0


@cython.final
cdef class RankedSearch(Search):
    cdef size_t k

    def __cinit__(self, size_t k):
        self.k = k

    cdef bint run(self, BestParser parser, size_t stage) except -1 nogil:
        self.trees.clear()
        self.spans.clear()
        parser.wanted_trees = self.k
        parser.begin_ranking()
        while self.trees.size() < self.k and parser.next_tree():
            self.keep(parser)
        return not self.trees.empty()


# A span of the tree with the best expected bracket accuracy.
cdef struct Cell:
    double gain    # of the best brackets within the span, its own included
    int32_t split
    int32_t first  # its own brackets, as a range of the sorted marginals
    int32_t past


cdef bint _stands_before(const Marginal& left, const Marginal& right) noexcept nogil:
    """By span, tags first, and then the likeliest first."""
    if left.start != right.start or left.end != right.end:
        return left.start < right.start or (left.start == right.start and left.end < right.end)
    if left.is_tag != right.is_tag:
        return left.is_tag
    return left.probability > right.probability or (
        left.probability == right.probability and left.label < right.label
    )


@cython.final
cdef class Bracketer:
    """Chooses the tree that maximises the sum of (marginal - threshold) over its brackets. Threads share it.

    If trees are `binary`, each span of the tree has its likeliest label whatever the threshold. The order of
    labels on one span changes no bracket, so it follows `precedence`, the weights of (upper, lower) labels.
    """

    cdef tuple labels  # with the root's after them
    cdef int32_t label_count, root
    cdef bint binary
    cdef unordered_map[int64_t, double] precedence

    def __cinit__(self, labels, precedence, str root not None, bint binary):
        self.labels, self.binary = (*labels, root), binary
        self.label_count, self.root = len(self.labels) - 1, self.labels.index(root)
        numbers = {label: at for at, label in enumerate(self.labels[:self.label_count])}
        for (upper, lower), weight in precedence.items():
            if upper in numbers and lower in numbers:
                self.precedence[numbers[upper] << 32 | numbers[lower]] = weight

    def floor(self, double threshold):
        """The marginals of phrases at or below this cannot matter."""
        return 0 if self.binary else threshold

    def tree(self, marginals, words, double threshold):
        """`marginals` is an array of `MARGINAL`, in which each token has a tag."""
        cdef tuple spellings = tuple(words)
        cdef size_t count = len(marginals)
        cdef const Marginal* given = <const Marginal*>checked_memory(marginals, MARGINAL, count)
        cdef vector[Marginal] found
        cdef vector[Span] spans
        found.assign(given, given + count)
        self.choose(found, len(spellings), threshold, spans)
        return build_tree(spans, self.labels, spellings)

    cdef int choose(
        self, vector[Marginal]& marginals, size_t length, double threshold, vector[Span]& spans
    ) except -1 nogil:
        cdef vector[Cell] cells
        cdef vector[int32_t] tags
        self._fill_cells(marginals, length, threshold, cells, tags)
        _nest(cells, length)
        cdef vector[Span] stack
        cdef Span span
        cdef Cell cell
        cdef int32_t at
        cdef size_t place, first
        spans.assign(1, Span(self.root, 0, length, False))
        stack.assign(length > 0, spans[0])
        while not stack.empty():
            span = stack.back()
            stack.pop_back()
            cell, first = cells[span.start * (length + 1) + span.end], spans.size()
            for at in range(cell.first, cell.past):
                spans.push_back(Span(marginals[at].label, span.start, span.end, False))
                place = spans.size() - 1
                while place > first and self._goes_above(spans[place], spans[place - 1]):
                    spans[place], spans[place - 1], place = spans[place - 1], spans[place], place - 1
            if span.end - span.start == 1:
                spans.push_back(Span(tags[span.start], span.start, span.end, True))
            else:
                stack.push_back(Span(0, cell.split, span.end, False))
                stack.push_back(Span(0, span.start, cell.split, False))
        return 0

    cdef int _fill_cells(
        self, vector[Marginal]& marginals, size_t length, double threshold, vector[Cell]& cells,
        vector[int32_t]& tags,
    ) except -1 nogil:
        """Give each token its likeliest tag, and each span the brackets that it would have and their gain."""
        cdef Marginal item
        cdef Cell* cell
        cdef size_t at, kept = 0
        cdef bint is_forced
        cells.resize((length + 1) * (length + 1))
        tags.assign(length, -1)
        for item in marginals:
            if not (
                0 <= item.start < item.end <= <int64_t>length and 0 <= item.label < self.label_count
                and item.probability == item.probability
            ):
                raise ValueError("a marginal is outside the sentence or its labels")
        sort(marginals.begin(), marginals.end(), _stands_before)
        for at in range(marginals.size()):
            item = marginals[at]
            cell = &cells[item.start * (length + 1) + item.end]
            is_forced = self.binary and item.end - item.start > 1 and cell.first == cell.past
            if item.is_tag:
                tags[item.start] = item.label if tags[item.start] < 0 else tags[item.start]
            elif (is_forced or item.probability > threshold) and not (
                item.label == self.root and <size_t>(item.end - item.start) == length
            ):
                cell.gain += min(item.probability, 1) - (0 if is_forced else threshold)
                cell.first, cell.past = kept - (cell.past - cell.first), kept + 1
                marginals[kept], kept = item, kept + 1
        for at in range(length):
            if tags[at] < 0:
                raise ValueError("a token has no tag among the marginals")
        return 0

    cdef bint _goes_above(self, Span lower, Span upper) noexcept nogil:
        return self._weight(lower.label, upper.label) > self._weight(upper.label, lower.label)

    cdef double _weight(self, int64_t upper, int64_t lower) noexcept nogil:
        return self.precedence.at(upper << 32 | lower) if self.precedence.count(upper << 32 | lower) else 0


cdef void _nest(vector[Cell]& cells, int32_t length) noexcept nogil:
    """Give each span the split under which brackets that do not cross gain the most."""
    cdef int32_t start, end, split, width = length + 1
    cdef double inner, offer
    for end in range(2, length + 1):
        for start in range(end - 2, -1, -1):
            inner, cells[start * width + end].split = 0, start + 1
            for split in range(start + 1, end):
                offer = cells[start * width + split].gain + cells[split * width + end].gain
                if offer > inner:
                    inner, cells[start * width + end].split = offer, split
            cells[start * width + end].gain += inner


@cython.final
cdef class MinimumRiskSearch(Search):
    """Its log probability is the whole sentence's."""

    cdef tuple owned                   # a Bracketer for each stage
    cdef vector[PyObject*] bracketers  # the same, for code without the GIL
    cdef double threshold

    def __cinit__(self, bracketers, double threshold):
        cdef Bracketer bracketer
        self.owned, self.threshold = tuple(bracketers), threshold
        for bracketer in self.owned:
            if bracketer is None:
                raise TypeError("each stage needs a bracketer")
            self.bracketers.push_back(<PyObject*>bracketer)

    cdef bint run(self, BestParser parser, size_t stage) except -1 nogil:
        cdef PyObject* bracketer = self.bracketers.at(stage)
        cdef double log_prob = parser.find_marginals(0 if (<Bracketer>bracketer).binary else self.threshold)
        if log_prob == -INFINITY:
            return False
        (<Bracketer>bracketer).choose(
            parser.found_marginals, parser.tokens.size(), self.threshold, self.spans
        )
        self.trees.assign(1, Found(0, self.spans.size(), log_prob))
        return True
