"""The base grammar's rules as the first pass groups them, and the weights that it learns for them."""

cimport cython
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from kparse._util.vectors cimport checked_memory, read_integers
from kparse.latent._forest cimport BaseGrammar, BaseRule, kernels
from kparse.latent.kernels cimport Band, LeftChild, RightChild, Term, padded

# Rule scores are kept within these, so that a cell's sums stay within a float.
cdef float LOWEST_RULE = -30, HIGHEST_RULE = 4

cdef enum:
    UNLIMITED = 1 << 20  # as a limit on a width
    MOST_BANDS = 8

NO_LIMIT = UNLIMITED


@cython.final
cdef class FirstPassWeights:
    """Without `values`, all are 0."""

    def __cinit__(self, BaseGrammar base not None, values=None):
        self.base, self.widths_begin = base, padded(base.rules.size() + base.labelled_end - base.tag_count)
        self.size = self.widths_begin + padded(WIDTH_CLASSES * base.bracket_kinds)
        self.values.reserve(self.size)
        self.factors.reserve(self.size)
        if values is None:
            memset(self.values.data, 0, self.size * sizeof(float))
        else:
            memcpy(self.values.data, checked_memory(values, "f4", self.size), self.size * sizeof(float))
        self.refresh()

    cdef void refresh(self) noexcept nogil:
        memcpy(self.factors.data, self.values.data, self.size * sizeof(float))
        kernels().exponentiate(self.factors.data, self.size, LOWEST_RULE, HIGHEST_RULE)
        # What the grammars never do, the first pass must not do either.
        cdef int32_t symbol
        for symbol in range(self.base.tag_count, self.base.labelled_end):
            if not self.base.stay_count[symbol]:
                self.factors.data[self.base.rules.size() + symbol - self.base.tag_count] = 0


@cython.final
cdef class FirstPassIndex:
    """The rules that the treebank has at least `least` times, or within the `limits` on their widths.

    Those are a `WidthLimits` for each rule. Where the chart sums rules together, all get their widest limits:
    on the children if these are the same two phrases, and on the parent if they differ only in a tag.
    """

    def __cinit__(self, BaseGrammar base not None, int32_t least, limits=None):
        cdef int32_t tags = base.tag_count
        self.base, self.phrases, self.labelled = base, base.symbol_count - tags, base.labelled_end - tags
        _estimate(self)
        _read_limits(self, least, limits)
        _group_phrase_rules(self)
        _group_tag_rules(self)


cdef int _estimate(FirstPassIndex self) except -1 nogil:
    """A phrase's binary rules sum to 1, and so do its unary rules together with having none."""
    cdef vector[double] totals
    cdef vector[int32_t] groups
    cdef BaseRule rule
    cdef size_t at
    cdef int32_t symbol
    totals.assign(2 * self.base.symbol_count, 0)
    for symbol in range(self.base.symbol_count):
        totals[2 * symbol + 1] = self.base.stay_count[symbol]
    for rule in self.base.rules:
        groups.push_back(2 * rule.parent + (rule.right < 0))
    for at in range(groups.size()):
        totals[groups[at]] += self.base.rule_count[at]
    for at in range(groups.size()):
        self.frequencies.push_back(self.base.rule_count[at] / totals[groups[at]])
    for symbol in range(self.base.tag_count, self.base.labelled_end):
        self.frequencies.push_back(self.base.stay_count[symbol] / max(totals[2 * symbol + 1], 1))
    return 0


cdef int _read_limits(FirstPassIndex self, int32_t least, limits) except -1:
    """Each limit ends a band."""
    cdef vector[int32_t] given
    cdef size_t rule
    if limits is None:
        given.assign(3 * self.base.rules.size(), UNLIMITED)
    else:
        read_integers(given, limits, 0, UNLIMITED + 1)
    ends = sorted({*given, UNLIMITED} - {0})
    if given.size() != 3 * self.base.rules.size() or len(ends) > MOST_BANDS or ends[0] < 2:
        raise ValueError("the limits on the rules' widths are not valid")
    for end in ends:
        self.bands.push_back(Band(end, 0, NULL, NULL, NULL, NULL))
    for rule in range(self.base.rules.size()):
        self.limits.push_back(WidthLimits(given[3 * rule], given[3 * rule + 1], given[3 * rule + 2]))
        # Rules with a tag or one child cost little.
        if self.base.rule_count[rule] < least and _has_two_phrases(self, rule):
            self.limits[rule].parent = 0
    return 0


cdef inline bint _has_two_phrases(FirstPassIndex self, size_t rule) noexcept nogil:
    return min(self.base.rules[rule].left, self.base.rules[rule].right) >= self.base.tag_count


cdef inline size_t _children(FirstPassIndex self, size_t rule) noexcept nogil:
    """Their place in a table by right and left phrase."""
    cdef size_t tags = self.base.tag_count
    return (self.base.rules[rule].right - tags) * self.phrases + self.base.rules[rule].left - tags


cdef int _group_phrase_rules(FirstPassIndex self) except -1 nogil:
    cdef size_t number, key, band, tags = self.base.tag_count, bands = self.bands.size()
    cdef int32_t pairs = 0
    cdef BaseRule rule
    cdef WidthLimits own
    cdef vector[WidthLimits] widest  # by children
    cdef vector[int32_t] pair_of     # likewise
    cdef vector[vector[int32_t]] by_parent
    widest.assign(self.phrases * self.labelled, WidthLimits(0, 0, 0))
    pair_of.assign(widest.size(), -1)
    by_parent.resize(self.phrases)
    for number in range(self.base.rules.size()):
        rule, own = self.base.rules[number], self.limits[number]
        if own.parent and _has_two_phrases(self, number):
            key = _children(self, number)
            widest[key] = WidthLimits(
                max(widest[key].parent, own.parent), max(widest[key].left, own.left),
                max(widest[key].right, own.right),
            )
        if own.parent and rule.left >= <int32_t>tags and not 0 <= rule.right < <int32_t>tags:
            by_parent[rule.parent - tags].push_back(number)
    for number in range(self.base.rules.size()):
        if _has_two_phrases(self, number):
            own = widest[_children(self, number)]
            self.limits[number].left, self.limits[number].right = own.left, own.right
    for band in reversed(range(bands)):
        for key in range(widest.size()):
            if widest[key].parent == self.bands[band].widest:
                pair_of[key], pairs = pairs, pairs + 1
        self.bands[band].pair_count = pairs
    self.right_begin.push_back(0)
    self.binary_begin.push_back(0)
    self.unary_begin.push_back(0)
    for band in range(bands):
        _list_pairs(self, band, widest, pair_of)
        _list_terms(self, self.bands[band].widest, by_parent, pair_of)
    for band in range(bands):
        self.bands[band].right_begin = &self.right_begin[band * bands * bands]
        self.bands[band].unary_begin = &self.unary_begin[band * self.phrases]
    return 0


cdef int _list_pairs(
    FirstPassIndex self, size_t band, const vector[WidthLimits]& widest, const vector[int32_t]& pair_of
) except -1 nogil:
    """For a parent of this band, and children of any two."""
    cdef size_t left_band, right_band, key
    cdef int32_t left, right, begin
    for left_band in range(self.bands.size()):
        for right_band in range(self.bands.size()):
            for right in range(self.labelled if max(left_band, right_band) <= band else 0):
                begin = self.lefts.size()
                for left in range(self.phrases):
                    key = right * self.phrases + left
                    if (
                        widest[key].parent >= self.bands[band].widest
                        and widest[key].left >= self.bands[left_band].widest
                        and widest[key].right >= self.bands[right_band].widest
                    ):
                        self.lefts.push_back(LeftChild(left, pair_of[key]))
                if begin < <int32_t>self.lefts.size():
                    self.rights.push_back(RightChild(right, begin, self.lefts.size()))
            self.right_begin.push_back(self.rights.size())
    return 0


cdef int _list_terms(
    FirstPassIndex self, int32_t width, const vector[vector[int32_t]]& by_parent,
    const vector[int32_t]& pair_of,
) except -1 nogil:
    cdef size_t parent, at
    cdef int32_t rule
    for parent in range(by_parent.size()):
        for at in range(by_parent[parent].size()):
            rule = by_parent[parent][at]
            if self.limits[rule].parent < width:
                continue
            if self.base.rules[rule].right < 0:
                self.unary.push_back(Term(self.base.rules[rule].left - self.base.tag_count, rule))
            else:
                self.binary.push_back(Term(pair_of[_children(self, rule)], rule))
        self.binary_begin.push_back(self.binary.size())
        self.unary_begin.push_back(self.unary.size())
    return 0


cdef int _group_tag_rules(FirstPassIndex self) except -1 nogil:
    cdef int32_t number, place, tag, other, tags = self.base.tag_count, phrases = self.phrases
    cdef size_t at, key
    cdef BaseRule rule
    cdef vector[int32_t] row_of, widest, ends  # the first two are by parent, place and phrase
    cdef vector[size_t] keys
    cdef vector[TagRule] found
    row_of.assign(<size_t>2 * phrases * phrases, -1)
    widest.assign(row_of.size(), 0)
    self.tag_begin.assign(<size_t>TAG_PLACES * tags * phrases + 1, 0)
    for number in range(<int32_t>self.base.rules.size()):
        rule = self.base.rules[number]
        if not self.limits[number].parent:
            continue
        if rule.left < tags:
            place = TAG_ALONE if rule.right < 0 else TWO_TAGS if rule.right < tags else TAG_FIRST
            tag, other = rule.left, rule.right - (tags if place == TAG_FIRST else 0)
        elif 0 <= rule.right < tags:
            place, tag, other = TAG_LAST, rule.right, rule.left - tags
        else:
            continue
        keys.push_back((<size_t>place * tags + tag) * phrases + rule.parent - tags)
        found.push_back(TagRule(number, rule.parent - tags, other, -1))
        self.tag_begin[keys.back() + 1] += 1
        if place <= TAG_LAST:
            key = (<size_t>2 * (rule.parent - tags) + place) * phrases + other
            widest[key] = max(widest[key], self.limits[number].parent)
    for key in range(widest.size()):
        if key % phrases == 0:
            self.mixed_begin.push_back(self.mixed_rows.size())
        if widest[key]:
            row_of[key] = self.mixed_rows.size()
            self.mixed_rows.push_back(MixedRow(key % phrases, widest[key]))
    self.mixed_begin.push_back(self.mixed_rows.size())
    for key in range(1, self.tag_begin.size()):
        self.tag_begin[key] += self.tag_begin[key - 1]
    ends = self.tag_begin
    self.tag_rules.resize(found.size())
    for at in range(found.size()):
        place = keys[at] // phrases // tags
        if place <= TAG_LAST:
            found[at].row = row_of[(<size_t>2 * found[at].parent + place) * phrases + found[at].other]
            self.limits[found[at].rule].parent = self.mixed_rows[found[at].row].widest
        self.tag_rules[ends[keys[at]]] = found[at]
        ends[keys[at]] += 1
    return 0
