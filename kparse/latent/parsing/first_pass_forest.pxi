# Reads the likely edges off the dense chart. This is part of _first_pass.pyx.
#
# It needs no outside scores: an item's posterior is shared out among its edges in proportion to their inside
# scores, from the top down. An item always keeps its best edge, so every item of the forest has a tree.

cdef bint _descend(FirstPass self, float cut) except -1 nogil:
    """Make the forest. False if it has grown too large."""
    cdef int32_t width, start, item, length = self.chart.length
    cdef bint upper
    self.forest.items.clear()
    self.forest.edges.clear()
    self.next_item.clear()
    self.mass.clear()
    self.first_item.assign(2 * length * length, -1)
    self.joints_width = 0
    _item(self, self.index.base.tag_count, 0, length, True)
    self.mass[0] = 1
    for width in range(length, 0, -1):
        if self.forest.edges.size() > MOST_EDGES and cut < 1:
            return False
        for start in range(length - width + 1):
            for upper in range(1, -1, -1):
                item = self.first_item[2 * ((width - 1) * length + start) + upper]
                while item >= 0:
                    _expand(self, item, upper, cut)
                    item = self.next_item[item]
    return True


cdef inline int32_t _item(
    FirstPass self, int32_t symbol, int32_t start, int32_t width, bint upper
) except -1 nogil:
    """Its number in the forest. Only a labelled phrase has an upper item."""
    upper = upper and self.index.base.tag_count <= symbol < self.index.base.labelled_end
    cdef int32_t* first = &self.first_item[2 * ((width - 1) * self.chart.length + start) + upper]
    cdef int32_t item = first[0]
    while item >= 0 and self.forest.items[item].symbol != symbol:
        item = self.next_item[item]
    if item < 0:
        item = self.forest.items.size()
        self.forest.items.push_back(ForestItem(symbol, start, start + width))
        self.next_item.push_back(first[0])
        self.mass.push_back(0)
        first[0] = item
    return item


cdef int _expand(FirstPass self, int32_t item, bint upper, float cut) except -1 nogil:
    cdef ForestItem span = self.forest.items[item]
    cdef int32_t tags = self.index.base.tag_count, width = span.end - span.start
    cdef TagReading reading
    if span.symbol < tags:
        reading = self.readings[self.reading_at[span.start * tags + span.symbol]]
        self.forest.edges.push_back(ForestEdge(item, WORD, reading.row, -1, reading.weight, self.mass[item]))
        return 0
    cdef float kept = 0, total = (
        _list_wide(self, span.symbol - tags, span.start, width, upper) if self.is_wide
        else _list_upper(self, span.symbol - tags, span.start, width) if upper
        else _list_lower(self, span.symbol - tags, span.start, width)
    )
    cdef float least = cut * total / self.mass[item] if cut else 0
    cdef size_t at, best = 0, first = self.forest.edges.size()
    cdef ForestEdge* edge
    for at in range(self.candidate_count):
        if self.candidates[at].score > least:
            _add_edges(self, item, self.candidates[at], least)
    if self.forest.edges.size() == first and total > 0:
        for at in range(self.candidate_count):
            best = at if self.candidates[at].score > self.candidates[best].score else best
        _add_edges(self, item, self.candidates[best], INFINITY)
    for at in range(first, self.forest.edges.size()):
        kept += self.forest.edges[at].posterior
    for at in range(first, self.forest.edges.size()):
        edge = &self.forest.edges[at]
        edge.posterior = edge.posterior / kept * self.mass[item]
        self.mass[edge.left] += edge.posterior
        if edge.right >= 0:
            self.mass[edge.right] += edge.posterior
    return 0


cdef inline int _add_edges(FirstPass self, int32_t item, Candidate candidate, float least) except -1 nogil:
    """Those of a candidate's edges that score over `least` or, if that is infinite, the best."""
    cdef ForestItem span = self.forest.items[item]
    cdef int32_t split, child, best_split = 0, width = span.end - span.start, tags = self.index.base.tag_count
    cdef float score, best = 0
    cdef BaseRule rule = BaseRule(span.symbol, span.symbol, -1)
    if candidate.rule != STAY:
        rule = self.index.base.rules[candidate.rule]
    if rule.right < 0:
        child = _item(self, rule.left, span.start, width, False)
        self.forest.edges.push_back(ForestEdge(item, candidate.rule, child, -1, 1, candidate.score))
        return 0
    if candidate.split:
        return _add_binary_edge(self, item, candidate.rule, candidate.split, candidate.score)
    # What the remaining splits share, with room for rounding.
    cdef float rest = 1.001 * candidate.score
    cdef WidthLimits limits = self.index.limits[candidate.rule]
    for split in range(max(1, width - limits.right), min(width, limits.left + 1)):
        score = _score(self, rule.left - tags, span.start, split) * self.chart.weight[candidate.rule] * (
            _score(self, rule.right - tags, span.start + split, width - split)
            * _split_scale(self, span.start, width, split)
        )
        if score > least:
            _add_binary_edge(self, item, candidate.rule, split, score)
        if score > best:
            best, best_split = score, split
        rest -= score
        if rest < least < INFINITY:
            break
    if least == INFINITY and best_split:
        _add_binary_edge(self, item, candidate.rule, best_split, best)
    return 0


cdef int _add_binary_edge(
    FirstPass self, int32_t item, int32_t rule, int32_t split, float score
) except -1 nogil:
    cdef ForestItem span = self.forest.items[item]
    cdef int32_t left = _item(self, self.index.base.rules[rule].left, span.start, split, True)
    cdef int32_t right = _item(
        self, self.index.base.rules[rule].right, span.start + split, span.end - span.start - split, True
    )
    self.forest.edges.push_back(ForestEdge(item, rule, left, right, 1, score))
    return 0


cdef inline float _split_scale(FirstPass self, int32_t start, int32_t width, int32_t split) noexcept nogil:
    """What brings the product of two children to the scale of their parent's sums."""
    cdef int32_t row = self.index.phrases + self.index.labelled
    return _power_of_two(
        _score(self, row, start, split) + _score(self, row, start + split, width - split)
        - _score(self, row + 1, start, width)
    )


cdef inline float _offer(FirstPass self, int32_t rule, int32_t split, float score) noexcept nogil:
    self.candidates[self.candidate_count] = Candidate(rule, split, score)
    self.candidate_count += score > 0
    return score


cdef float _list_lower(FirstPass self, int32_t phrase, int32_t start, int32_t width) except? -1 nogil:
    """List a phrase's binary rules over a span, and return their sum."""
    cdef int32_t at, one, following, last = start + width - 1, tags = self.index.base.tag_count
    cdef const float* weight = self.chart.weight
    cdef const Band* band = band_of(self.chart, width)
    cdef const float* joints = joints_of(self.chart, band, width, start)
    cdef const int32_t* begin = (
        self.index.binary_begin.data() + (band - self.chart.bands) * self.index.phrases + phrase
    )
    cdef const MixedRow* rows = self.index.mixed_rows.data()
    cdef float scale, score, total = 0
    cdef TagReading reading
    cdef TagRule rule
    cdef const Term* terms = self.index.binary.data()
    cdef Candidate* offered = self.candidates.data()
    if self.chart.first_joint == NULL and (
        self.joints_width != width or self.joints_start != start // 16 * 16
    ):
        self.joints_width, self.joints_start = width, start // 16 * 16
        check_stop(self.stop)
        kernels().joints(&self.chart, width, self.joints_start)
    # As `_offer` does, but with the list's end in a register, so that the joints load side by side.
    for at in range(begin[0], begin[1]):
        score = weight[terms[at].rule] * joints[terms[at].source * 16]
        offered[0] = Candidate(terms[at].rule, 0, score)
        offered += score > 0
        total += score
    self.candidate_count = offered - self.candidates.data()

    scale = _split_scale(self, start, width, 1)
    for one in range(self.token_begin[start], self.token_begin[start + 1] if self.is_bare[start] else 0):
        reading = self.readings[one]
        begin = tag_rules(self.index, TAG_FIRST, reading.tag) + phrase
        for at in range(begin[0], begin[1]):
            rule = self.index.tag_rules[at]
            total += _offer(
                self, rule.rule, 1,
                reading.score * weight[rule.rule] * _score(self, rule.other, start + 1, width - 1) * scale
                * (width <= rows[rule.row].widest),
            )
        begin = tag_rules(self.index, TWO_TAGS, reading.tag) + phrase
        for at in range(begin[0], begin[1] if width == 2 and self.is_bare[last] else 0):
            rule = self.index.tag_rules[at]
            following = self.reading_at[last * tags + rule.other]
            if following >= 0:
                total += _offer(
                    self, rule.rule, 1, reading.score * self.readings[following].score * weight[rule.rule]
                )

    scale = _split_scale(self, start, width, width - 1)
    for one in range(self.token_begin[last], self.token_begin[last + 1] if self.is_bare[last] else 0):
        reading = self.readings[one]
        begin = tag_rules(self.index, TAG_LAST, reading.tag) + phrase
        for at in range(begin[0], begin[1]):
            rule = self.index.tag_rules[at]
            total += _offer(
                self, rule.rule, width - 1,
                reading.score * weight[rule.rule] * _score(self, rule.other, start, width - 1) * scale
                * (width <= rows[rule.row].widest),
            )
    return total


cdef float _list_upper(FirstPass self, int32_t phrase, int32_t start, int32_t width) except? -1 nogil:
    """List the ways to a labelled phrase's upper item that the constraints accept, and return their sum."""
    cdef int32_t at, one, lower = self.index.phrases
    cdef size_t place, kept = 0
    cdef float total = 0, factor = _bracket_factor(self, self.index.phrases + phrase, start, width)
    cdef const int32_t* begin
    cdef Term term
    self.candidate_count = 0
    if width == 1:
        for one in range(self.token_begin[start], self.token_begin[start + 1]):
            begin = tag_rules(self.index, TAG_ALONE, self.readings[one].tag) + phrase
            for at in range(begin[0], begin[1]):
                term.rule = self.index.tag_rules[at].rule
                total += _offer(
                    self, term.rule, 0,
                    self.readings[one].score * _unary_weight(self, term.rule, start, width) * factor,
                )
    else:
        total = _offer(self, STAY, 0, self.chart.stay[phrase] * _score(self, lower + phrase, start, width))
        begin = band_of(self.chart, width).unary_begin + phrase
        for at in range(begin[0], begin[1]):
            term = self.index.unary[at]
            total += _offer(
                self, term.rule, 0,
                _unary_weight(self, term.rule, start, width) * _score(self, lower + term.source, start, width)
                * factor,
            )
    if self.constraints is None or not self.constraints.binds(start, start + width):
        return total
    total = 0
    for place in range(self.candidate_count):
        if _is_accepted(self, phrase, self.candidates[place].rule, start, start + width):
            self.candidates[kept] = self.candidates[place]
            total += self.candidates[kept].score
            kept += 1
    self.candidate_count = kept
    return total


cdef bint _is_accepted(
    FirstPass self, int32_t phrase, int32_t rule, int32_t start, int32_t end
) except -1 nogil:
    """Whether the constraints accept the phrases that this rule puts on the span."""
    cdef int32_t at
    self.labels.assign(1, self.index.base.label[self.index.base.tag_count + phrase])
    if rule != STAY:
        for at in range(self.index.base.chain_begin[rule], self.index.base.chain_begin[rule + 1]):
            self.labels.push_back(self.index.base.label[self.index.base.chain[at]])
        if self.index.base.rules[rule].left >= self.index.base.tag_count:
            self.labels.push_back(self.index.base.label[self.index.base.rules[rule].left])
    return self.constraints.accepts(self.labels.data(), self.labels.size(), start, end)
