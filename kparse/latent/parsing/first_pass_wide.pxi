# Inside scores as logs in double precision, for scores that the dense chart cannot hold. This is part of
# _first_pass.pyx. It sums the same trees, one cell at a time, and offers the same candidates to the forest.
# Its index has one band.

cdef double NEGLIGIBLE = 30  # nats: a term this far below a sum's largest is left out


cdef inline double* _logs(FirstPass self, int32_t start, int32_t width) noexcept nogil:
    """A cell's rows, in the order of the dense chart's."""
    cdef size_t end = start + width
    return self.logs.data + (end * (end - 1) // 2 + start) * self.index.base.bracket_kinds


cdef bint _fill_wide(FirstPass self) except -1 nogil:
    """False if the sentence has no tree."""
    cdef int32_t width, start, length = self.chart.length
    cdef size_t at
    self.logs.reserve(<size_t>length * (length + 1) // 2 * self.index.base.bracket_kinds)
    self.log_weights.resize(self.index.frequencies.size())
    for at in range(self.log_weights.size()):
        self.log_weights[at] = log(self.chart.weight[at])
    for width in range(1, length + 1):
        for start in range(length - width + 1):
            if self.stop != NULL or (length > 30 and start % 16 == 0):
                check_stop(self.stop)
            _fill_wide_cell(self, start, width)
    return _logs(self, 0, length)[0] > -INFINITY


cdef int _fill_wide_cell(FirstPass self, int32_t start, int32_t width) except -1 nogil:
    cdef int32_t phrase, phrases = self.index.phrases, labelled = self.index.labelled, end = start + width
    cdef double* cell = _logs(self, start, width)
    cdef double total
    for phrase in range(phrases + labelled):
        cell[phrase] = -INFINITY
    if self.constraints is not None and self.constraints.crosses(start, end):
        return 0
    cdef bint may_be_bare = self.constraints is None or self.constraints.accepts(NULL, 0, start, end)
    if width > 1:
        _join_wide(self, start, width)
        for phrase in range(phrases if may_be_bare else labelled):
            total = self.potentials.phrase_score(self.index.base.tag_count + phrase, start, end)
            if total > -INFINITY:
                total += _list_wide_lower(self, phrase, start, width, False)
                total += log(_bracket_factor(self, phrase, start, width))
            cell[phrases + phrase if phrase < labelled else phrase] = total
    for phrase in range(labelled):
        cell[phrase] = _list_wide_upper(self, phrase, start, width)
    return 0


cdef int _join_wide(FirstPass self, int32_t start, int32_t width) except -1 nogil:
    """Sum each pair of children over the splits."""
    cdef int32_t split, at
    cdef const LeftChild* lefts = self.index.lefts.data()
    cdef RightChild child
    cdef const double* left
    cdef const double* right
    self.wide_joints.assign(self.bands[0].pair_count, LogTotal(-INFINITY, 0))
    for split in range(1, width):
        left, right = _logs(self, start, split), _logs(self, start + split, width - split)
        for child in self.index.rights:
            if right[child.phrase] > -INFINITY:
                for at in range(child.begin, child.end):
                    _add_log(&self.wide_joints[lefts[at].pair], left[lefts[at].phrase] + right[child.phrase])
    return 0


cdef inline void _add_log(LogTotal* total, double score) noexcept nogil:
    if score > total.top:
        total.sum = 1 + (total.sum * exp(total.top - score) if total.top > score - NEGLIGIBLE else 0)
        total.top = score
    elif score > total.top - NEGLIGIBLE:
        total.sum += exp(score - total.top)


cdef inline double _log_of(LogTotal total) noexcept nogil:
    return total.top + log(total.sum) if total.sum > 1 else total.top


cdef inline int _offer_wide(FirstPass self, int32_t rule, int32_t split, double score) except -1 nogil:
    if score > -INFINITY:
        self.wide_candidates.push_back(WideCandidate(rule, split, score))
    return 0


cdef double _sum_wide_candidates(FirstPass self) noexcept nogil:
    cdef LogTotal total = LogTotal(-INFINITY, 0)
    cdef size_t at
    for at in range(self.wide_candidates.size()):
        _add_log(&total, self.wide_candidates[at].score)
    return _log_of(total)


cdef double _list_wide_lower(
    FirstPass self, int32_t phrase, int32_t start, int32_t width, bint by_split
) except? 1 nogil:
    """As `_list_lower`. Unless they are listed `by_split`, the rules over two phrases read `wide_joints`."""
    cdef int32_t at, one, split, following, last = start + width - 1, tags = self.index.base.tag_count
    cdef int32_t* begin
    cdef TagReading reading
    cdef TagRule rule
    cdef BaseRule both
    cdef Term term
    self.wide_candidates.clear()
    for at in range(self.index.binary_begin[phrase], self.index.binary_begin[phrase + 1]):
        term = self.index.binary[at]
        if not by_split:
            _offer_wide(
                self, term.rule, 0, self.log_weights[term.rule] + _log_of(self.wide_joints[term.source])
            )
            continue
        both = self.index.base.rules[term.rule]
        for split in range(1, width):
            _offer_wide(self, term.rule, split, self.log_weights[term.rule] + (
                _logs(self, start, split)[both.left - tags]
                + _logs(self, start + split, width - split)[both.right - tags]
            ))

    for one in range(self.token_begin[start], self.token_begin[start + 1] if self.is_bare[start] else 0):
        reading = self.readings[one]
        begin = tag_rules(self.index, TAG_FIRST, reading.tag) + phrase
        for at in range(begin[0], begin[1]):
            rule = self.index.tag_rules[at]
            _offer_wide(self, rule.rule, 1, (
                reading.log_score + self.log_weights[rule.rule]
                + _logs(self, start + 1, width - 1)[rule.other]
            ))
        begin = tag_rules(self.index, TWO_TAGS, reading.tag) + phrase
        for at in range(begin[0], begin[1] if width == 2 and self.is_bare[last] else 0):
            rule = self.index.tag_rules[at]
            following = self.reading_at[last * tags + rule.other]
            if following >= 0:
                _offer_wide(self, rule.rule, 1, (
                    reading.log_score + self.readings[following].log_score + self.log_weights[rule.rule]
                ))

    for one in range(self.token_begin[last], self.token_begin[last + 1] if self.is_bare[last] else 0):
        reading = self.readings[one]
        begin = tag_rules(self.index, TAG_LAST, reading.tag) + phrase
        for at in range(begin[0], begin[1]):
            rule = self.index.tag_rules[at]
            _offer_wide(self, rule.rule, width - 1, (
                reading.log_score + self.log_weights[rule.rule] + _logs(self, start, width - 1)[rule.other]
            ))
    return _sum_wide_candidates(self)


cdef double _list_wide_upper(FirstPass self, int32_t phrase, int32_t start, int32_t width) except? 1 nogil:
    """As `_list_upper`."""
    cdef int32_t at, one, rule, end = start + width
    cdef const double* lower = _logs(self, start, width) + self.index.phrases
    cdef double own = log(_bracket_factor(self, self.index.phrases + phrase, start, width))
    cdef int32_t* begin
    cdef size_t place, kept = 0
    self.wide_candidates.clear()
    if width == 1:
        for one in range(self.token_begin[start], self.token_begin[start + 1]):
            begin = tag_rules(self.index, TAG_ALONE, self.readings[one].tag) + phrase
            for at in range(begin[0], begin[1]):
                _offer_wide(self, self.index.tag_rules[at].rule, 0, self.readings[one].log_score)
    else:
        for at in range(self.index.unary_begin[phrase], self.index.unary_begin[phrase + 1]):
            _offer_wide(self, self.index.unary[at].rule, 0, lower[self.index.unary[at].source])
    for place in range(self.wide_candidates.size()):
        rule = self.wide_candidates[place].rule
        self.wide_candidates[place].score += (
            own + self.log_weights[rule] + self.potentials.rule_score(rule, start, end)
        )
    _offer_wide(self, STAY, 0, self.log_weights[self.index.base.rules.size() + phrase] + lower[phrase])
    if self.constraints is not None and self.constraints.binds(start, end):
        for place in range(self.wide_candidates.size()):
            self.wide_candidates[kept] = self.wide_candidates[place]
            kept += _is_accepted(self, phrase, self.wide_candidates[place].rule, start, end)
        self.wide_candidates.resize(kept)
    return _sum_wide_candidates(self)


cdef float _list_wide(
    FirstPass self, int32_t phrase, int32_t start, int32_t width, bint upper
) except? -1 nogil:
    """List an item's candidates for the forest, each with its share of their sum."""
    cdef double total = (
        _list_wide_upper(self, phrase, start, width) if upper
        else _list_wide_lower(self, phrase, start, width, True)
    )
    cdef WideCandidate candidate
    self.candidate_count = 0
    self.candidates.resize(max(self.candidates.size(), self.wide_candidates.size() + 1))
    for candidate in self.wide_candidates:
        _offer(self, candidate.rule, candidate.split, exp(candidate.score - total))
    return 1
