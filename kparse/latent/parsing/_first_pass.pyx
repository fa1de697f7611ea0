"""The first pass: the unsplit grammar's inside scores in a dense chart, and the forest of likely edges."""

cimport cython
from libc.math cimport INFINITY, exp, ilogb, log, logf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from kparse._cyk cimport check_stop
from kparse.latent._forest cimport BaseRule, Forest, kernels
from kparse.latent.kernels cimport (
    STAY, WORD, Band, Beside, ForestEdge, ForestItem, LeftChild, Parent, RightChild, Term, band_of, joints_of,
    padded,
)
from kparse.latent.parsing._first_pass_index cimport (
    TAG_ALONE, TAG_FIRST, TAG_LAST, TWO_TAGS, FirstPassIndex, FirstPassWeights, MixedRow, TagRule,
    WidthLimits, tag_rules, width_class,
)
from kparse.latent.parsing._potentials cimport LatentToken, Potentials, has_label_scores, span_place

cdef enum:
    KEPT_JOINTS = 1 << 21  # floats; a longer sentence computes again those that its forest needs
    LARGE_CHART = 1 << 23  # floats; more than this is given back after the sentence
    MOST_EDGES = 200_000   # past this, the cut is raised

# The dense chart takes span scores between the first two. It also takes those under the third, as forbidden.
cdef float HIGHEST_SPAN = 20, LOWEST_SPAN = -40, MASKED_SPAN = -1e4
cdef float PROPOSED_TAG = 1e-4  # P(tag | word) for a tag that the lexicon lacks for the word


@cython.final
cdef class FirstPass:
    def __cinit__(self):
        self.forest, self.lexicon_power, self.cut_length = Forest(), 1, INFINITY

    cdef bint read(
        self, FirstPassIndex index, const vector[LatentToken]& tokens, Potentials potentials
    ) except -1 nogil:
        """Only list the tokens' readings. False if one has none."""
        if self.index is not index or self.potentials is not potentials:
            with gil:
                self.index, self.potentials = index, potentials
        _exponentiate(self.token_factors, potentials.token_scores, LOWEST_SCORE, HIGHEST_SCORE)
        return _read_tokens(self, tokens)

    cdef bint prune(
        self, FirstPassIndex index, FirstPassWeights weights, const vector[LatentToken]& tokens,
        Potentials potentials, float cut,
    ) except -1 nogil:
        """Make a forest of the edges whose posterior passes the cut. False if the sentence has no tree.

        All have one base, and `potentials` are of these tokens. Without `weights`, the rules have their
        relative frequencies.
        """
        if index.bands.size() > 1 and has_label_scores(potentials):
            raise ValueError("the chart of logs, which these scores may need, obeys no limits on widths")
        if not self.read(index, tokens, potentials):
            return False
        self.chart.weight = index.frequencies.data()
        self.width_factors = NULL
        if weights is not None:
            self.chart.weight = weights.factors.data
            self.width_factors = weights.factors.data + weights.widths_begin
        self.is_wide = not _is_moderate(potentials.span_scores)
        _lay_out(self)
        # Scores may have pushed the only trees out of the range of floats.
        if not self.is_wide and not _fill_dense(self):
            self.is_wide = True
            if not has_label_scores(potentials):
                return False
        if self.is_wide and not _fill_wide(self):
            return False
        cut *= max(1, self.chart.length / self.cut_length)
        while not _descend(self, cut):
            cut = max(10 * cut, 1e-9)
        return True

    cdef bint shrink(self) noexcept nogil:
        """Give back the memory that a very long sentence took, and say whether there was any."""
        if self.cells.capacity + self.logs.capacity <= LARGE_CHART:
            return False
        self.cells.release()
        self.logs.release()
        self.span_factors.clear()
        self.span_factors.shrink_to_fit()
        self.forest.release()
        return True


cdef void add_marginals(
    Forest forest, float sign, FirstPassWeights weights, float* by_weight, float* by_token, float* by_span
) noexcept nogil:
    """Add each edge's posterior to every score that it uses. That is the gradient of the log of their sum.

    The three are laid out like the weights, the token scores and the span scores. The last may be NULL.
    """
    cdef size_t kind, kinds = weights.base.bracket_kinds, row = weights.base.token_row
    cdef int32_t link, tags = weights.base.tag_count, phrases = weights.base.symbol_count - tags
    cdef float share
    cdef float* by_label
    cdef ForestEdge edge
    cdef ForestItem item
    for edge in forest.edges:
        item, share = forest.items[edge.parent], sign * edge.posterior
        if edge.rule == WORD:
            by_token[item.start * row + 2 * kinds + item.symbol] += share
            continue
        if edge.rule == STAY:
            by_weight[weights.base.rules.size() + item.symbol - tags] += share
            continue
        kind = item.symbol - tags + (phrases if edge.right < 0 else 0)
        by_token[item.start * row + kind] += share
        by_token[(item.end - 1) * row + kinds + kind] += share
        by_weight[weights.widths_begin + width_class(item.end - item.start) * kinds + kind] += share
        by_weight[edge.rule] += share
        if by_span == NULL:
            continue
        by_label = by_span + (item.start * (forest.items[0].end + 1) + item.end) * weights.base.phrase_count
        if tags < item.symbol < weights.base.labelled_end:
            by_label[item.symbol - tags - 1] += share
        for link in range(weights.base.chain_begin[edge.rule], weights.base.chain_begin[edge.rule + 1]):
            by_label[weights.base.chain[link] - tags - 1] += share


cdef int _exponentiate(
    vector[float]& factors, const vector[float]& scores, float low, float high
) except -1 nogil:
    factors.assign(scores.data(), scores.data() + scores.size())
    factors.resize(padded(scores.size()))
    kernels().exponentiate(factors.data(), factors.size(), low, high)
    return 0


cdef bint _is_moderate(const vector[float]& span_scores) noexcept nogil:
    cdef size_t at
    for at in range(span_scores.size()):
        if span_scores[at] > HIGHEST_SPAN or MASKED_SPAN < span_scores[at] < LOWEST_SPAN:
            return False
    return True


cdef bint _fill_dense(FirstPass self) except -1 nogil:
    """False if the sentence has no tree within the range of floats."""
    cdef int32_t width
    # The exponential of -100 is 0.
    _exponentiate(self.span_factors, self.potentials.span_scores, -100, HIGHEST_SPAN)
    _spread_tags(self)
    _list_parents(self)
    for width in range(1, self.chart.length + 1):
        if self.stop != NULL or self.chart.length > 100:
            check_stop(self.stop)
        kernels().fill_width(&self.chart, width, _width_factors(self, width))
        if not self.span_factors.empty() and not _apply_span_scores(self, width):
            return False
        if self.constraints is not None:
            _constrain(self, width)
    return 0 < _score(self, 0, 0, self.chart.length) < INFINITY


cdef inline float* _cell(FirstPass self, int32_t row, int32_t start, int32_t width) noexcept nogil:
    return self.cells.data + row * self.chart.row_size + self.first_lane[width] + start


cdef inline float _score(FirstPass self, int32_t phrase, int32_t start, int32_t width) noexcept nogil:
    """The inside score of a phrase as a child of a binary rule, in its cell's scale."""
    return _cell(self, phrase, start, width)[0]


cdef inline const float* _width_factors(FirstPass self, int32_t width) noexcept nogil:
    if self.width_factors == NULL:
        return self.ones.data()
    return self.width_factors + width_class(width) * (self.index.phrases + self.index.labelled)


cdef inline float _bracket_factor(FirstPass self, int32_t kind, int32_t start, int32_t width) noexcept nogil:
    cdef size_t place = kind * self.chart.token_stride + start
    return _width_factors(self, width)[kind] * self.chart.begins[place] * self.chart.ends[place + width - 1]


cdef inline float _phrase_factor(FirstPass self, int32_t symbol, int32_t start, int32_t width) noexcept nogil:
    cdef int64_t place = span_place(self.potentials, symbol, start, start + width)
    return 1 if place < 0 else self.span_factors[place]


cdef inline float _unary_weight(FirstPass self, int32_t rule, int32_t start, int32_t width) noexcept nogil:
    """With the span scores of the rule's parent and chain."""
    cdef float weight = self.chart.weight[rule]
    cdef int32_t link
    if not self.span_factors.empty():
        weight *= _phrase_factor(self, self.index.base.rules[rule].parent, start, width)
        for link in range(self.index.base.chain_begin[rule], self.index.base.chain_begin[rule + 1]):
            weight *= _phrase_factor(self, self.index.base.chain[link], start, width)
    return weight


cdef bint _read_tokens(FirstPass self, const vector[LatentToken]& tokens) except -1 nogil:
    """List each token's tags, with scores of which the best is 1. False if a token has none."""
    cdef size_t token, one, first, tags = self.index.base.tag_count
    cdef float best
    self.readings.clear()
    self.token_begin.assign(1, 0)
    self.reading_at.assign((tokens.size() + 1) * tags, -1)
    self.is_bare.assign(tokens.size() + 1, 1)
    for token in range(tokens.size()):
        first, best = self.readings.size(), 0
        _add_readings(self, tokens[token], token)
        if has_label_scores(self.potentials):
            _apply_tag_scores(self, first, token)
        for one in range(first, self.readings.size()):
            best = max(best, self.readings[one].score)
        if not best > 0:
            return False
        for one in range(first, self.readings.size()):
            self.readings[one].score /= best
            self.reading_at[token * tags + self.readings[one].tag] = one
        self.token_begin.push_back(self.readings.size())
        if self.constraints is not None:
            self.is_bare[token] = self.constraints.accepts(NULL, 0, token, token + 1)
    self.chart.length = tokens.size()
    return tokens.size() > 0


cdef int _add_readings(FirstPass self, LatentToken token, size_t place) except -1 nogil:
    """The given tag, or else the lexicon's and those whose tag scores are better than all of theirs."""
    cdef int32_t tag, row, tags = self.index.base.tag_count
    cdef int64_t at
    cdef size_t one, first = self.readings.size()
    cdef float weight, uses = 0, to_beat = -INFINITY
    cdef const float* scores
    if token.tag >= 0:
        at = self.index.base.reading_of(token.entry, token.tag)
        row = self.index.base.reading_row[at] if at >= 0 else token.tag if token.entry >= 0 else -1
        self.readings.push_back(TagReading(token.tag, row, 1, 1, 0))
    if token.tag >= 0 or token.entry < 0:
        return 0
    for at in range(
        self.index.base.vocabulary.begin[token.entry], self.index.base.vocabulary.begin[token.entry + 1]
    ):
        tag, weight = self.index.base.vocabulary.terminal[at], self.index.base.reading_weight[at]
        self.readings.push_back(
            TagReading(tag, self.index.base.reading_row[at], weight * token.share, weight, 0)
        )
    if not self.potentials.tag_scores.empty():
        scores = &self.potentials.tag_scores[place * tags]
        for one in range(first, self.readings.size()):
            uses += self.readings[one].score * self.index.base.tag_uses[self.readings[one].tag]
            to_beat = max(to_beat, scores[self.readings[one].tag])
        for tag in range(tags):
            if scores[tag] > to_beat:
                weight = min(PROPOSED_TAG * uses / self.index.base.tag_uses[tag], 1)
                self.readings.push_back(TagReading(tag, tag, weight * token.share, weight, 0))
    if not self.token_factors.empty():
        scores = &self.token_factors[place * self.index.base.token_row + 2 * self.index.base.bracket_kinds]
        for one in range(first, self.readings.size()):
            self.readings[one].score *= scores[self.readings[one].tag]
    return 0


cdef void _apply_tag_scores(FirstPass self, size_t first, size_t token) noexcept nogil:
    """Give the last token's readings their scores as logs too. If all are forbidden, all score 0."""
    cdef size_t one
    cdef double top = -INFINITY
    cdef TagReading* reading
    for one in range(first, self.readings.size()):
        reading = &self.readings[one]
        reading.log_score = log(reading.score)
        if self.lexicon_power != 1 and reading.weight > 0:
            reading.log_score += (self.lexicon_power - 1) * logf(reading.weight)
        if not self.potentials.tag_scores.empty():
            reading.log_score += self.potentials.tag_scores[token * self.index.base.tag_count + reading.tag]
        top = max(top, reading.log_score)
    for one in range(first, self.readings.size()):
        reading = &self.readings[one]
        reading.log_score -= top if top > -INFINITY else 0
        reading.score = exp(reading.log_score)


cdef int _lay_out(FirstPass self) except -1 nogil:
    """Make room for the sentence, and turn the token scores into rows with a lane for each token."""
    cdef int32_t width, length = self.chart.length
    cdef int32_t phrases = self.index.phrases, labelled = self.index.labelled
    cdef size_t kind, token, lanes = 0, joints = 0, kinds = phrases + labelled
    self.bands = self.index.bands
    self.chart.bands, self.chart.band_count = self.bands.data(), self.bands.size()
    self.first_lane.resize(length + 1)
    self.first_joint.resize(length + 1)
    for width in range(1, length + 1):
        self.first_lane[width], self.first_joint[width] = lanes, joints
        lanes += padded(length - width + 1)
        joints += padded(length - width + 1) * band_of(self.chart, width).pair_count
    # With an odd number of cache lines in a row, a cell's lanes spread over the cache's sets.
    self.chart.row_size = lanes | 16
    # A vector may be read from the last start of a row, and so past its end.
    self.cells.reserve(self.chart.row_size * (kinds + 2) + 32)
    self.scratch.reserve(16 * kinds)
    self.joints.reserve(16 + (joints if joints <= KEPT_JOINTS else 16 * self.bands[0].pair_count))
    self.chart.first_joint = self.first_joint.data() if joints <= KEPT_JOINTS else NULL
    self.ones.assign(kinds, 1)

    cdef size_t row = self.index.base.token_row, step = padded(length)
    cdef size_t count = 2 * (kinds + phrases) * step + 32
    self.token_rows.reserve(count)
    memset(self.token_rows.data, 0, count * sizeof(float))
    cdef float* by_kind = self.token_rows.data
    cdef const float* by_token = self.token_factors.data()
    cdef bint is_plain = self.token_factors.empty()
    for kind in range(2 * kinds):
        for token in range(<size_t>length):
            by_kind[kind * step + token] = 1 if is_plain else by_token[token * row + kind]

    self.chart.phrases, self.chart.labelled, self.chart.token_stride = phrases, labelled, step
    self.chart.cells, self.chart.scratch = self.cells.data, self.scratch.data
    self.chart.first_lane, self.chart.joints = self.first_lane.data(), self.joints.data
    self.chart.stay = self.chart.weight + self.index.base.rules.size()
    self.chart.rights, self.chart.lefts = self.index.rights.data(), self.index.lefts.data()
    self.chart.unary = self.index.unary.data()
    self.chart.begins, self.chart.ends = self.token_rows.data, self.token_rows.data + kinds * step
    self.chart.seeds = self.token_rows.data + 2 * kinds * step
    return 0


cdef int _spread_tags(FirstPass self) except -1 nogil:
    """Sum over each token's tags once, so that the cubic loops know only phrases."""
    cdef size_t step = self.chart.token_stride
    cdef size_t rows = self.index.mixed_rows.size(), tags = self.index.base.tag_count
    cdef int32_t token, one, at, place, following, phrases = self.index.phrases
    cdef float* seeds = <float*>self.chart.seeds
    cdef const float* weight = self.chart.weight
    cdef int32_t* begin
    cdef TagReading reading
    cdef TagRule rule
    self.mixed.reserve(rows * step + 32)
    memset(self.mixed.data, 0, (rows * step + 32) * sizeof(float))
    self.row_in_use.assign(rows, 0)
    cdef const TagRule* rules = self.index.tag_rules.data()
    cdef float* mixed = self.mixed.data
    cdef uint8_t* row_in_use = self.row_in_use.data()
    for token in range(self.chart.length):
        for one in range(self.token_begin[token], self.token_begin[token + 1]):
            reading = self.readings[one]
            begin = tag_rules(self.index, TAG_ALONE, reading.tag)
            for at in range(begin[0], begin[phrases]):
                rule = rules[at]
                seeds[rule.parent * step + token] += reading.score * weight[rule.rule]
            if not self.is_bare[token]:
                continue
            for place in range(<int>TAG_FIRST, <int>TAG_LAST + 1):
                begin = tag_rules(self.index, place, reading.tag)
                for at in range(begin[0], begin[phrases]):
                    rule = rules[at]
                    mixed[rule.row * step + token] += reading.score * weight[rule.rule]
                    row_in_use[rule.row] = 1
            begin = tag_rules(self.index, TWO_TAGS, reading.tag)
            for at in range(begin[0], begin[phrases] if self.is_bare[token + 1] else 0):
                rule = rules[at]
                following = self.reading_at[(token + 1) * tags + rule.other]
                if following >= 0:
                    seeds[(phrases + rule.parent) * step + token] += (
                        reading.score * self.readings[following].score * weight[rule.rule]
                    )
    self.chart.mixed = self.mixed.data
    # A token has no tag twice, so an item has each rule at most once.
    self.candidates.resize(self.index.base.rules.size() + 2)
    return 0


cdef int _list_parents(FirstPass self) except -1 nogil:
    """Give each band that the sentence reaches its parents, with the rows of `mixed` that are in use."""
    cdef size_t band, bands = band_of(self.chart, self.chart.length) - self.chart.bands + 1
    cdef int32_t phrase, phrases = self.index.phrases
    cdef const int32_t* begin
    self.parents.resize(max(self.parents.size(), bands * phrases))
    self.beside.resize(max(self.beside.size(), bands * self.index.mixed_rows.size() + 1))
    cdef Parent* parent = self.parents.data()
    cdef Beside* beside = self.beside.data()
    for band in range(bands):
        self.bands[band].parents = parent
        for phrase in range(phrases):
            begin = &self.index.binary_begin[band * phrases + phrase]
            parent.phrase, parent.after_token = phrase, beside
            parent.binary = self.index.binary.data() + begin[0]
            parent.binary_end = self.index.binary.data() + begin[1]
            parent.before_token = beside = _list_beside(self, 2 * phrase + TAG_FIRST, band, beside)
            parent.beside_end = beside = _list_beside(self, 2 * phrase + TAG_LAST, band, beside)
            # The first band has the rules of two tags as well, and the start symbol always comes first.
            parent += band == 0 or phrase == 0 or begin[0] < begin[1] or parent.after_token < beside
        self.bands[band].parents_end = parent
    return 0


cdef inline Beside* _list_beside(FirstPass self, size_t place, size_t band, Beside* end) noexcept nogil:
    cdef int32_t row, widest = self.bands[band].widest
    cdef const MixedRow* rows = self.index.mixed_rows.data()
    cdef const uint8_t* row_in_use = self.row_in_use.data()
    cdef size_t row_size = self.chart.row_size, step = self.chart.token_stride
    for row in range(self.index.mixed_begin[place], self.index.mixed_begin[place + 1]):
        end.phrase, end.mixed = rows[row].phrase * row_size, row * step
        end += row_in_use[row] & (rows[row].widest >= widest)
    return end


cdef int _constrain(FirstPass self, int32_t width) except -1 nogil:
    """Empty the cells that cross a required span, and leave in the bound ones only what they accept."""
    cdef int32_t start, phrase
    cdef bint crosses
    for start in range(self.chart.length - width + 1):
        crosses = self.constraints.crosses(start, start + width)
        if not (crosses or self.constraints.binds(start, start + width)):
            continue
        for phrase in range(self.index.phrases):
            if not crosses and phrase < self.index.labelled:
                _cell(self, phrase, start, width)[0] = _list_upper(self, phrase, start, width)
            elif crosses or not self.constraints.accepts(NULL, 0, start, start + width):
                _cell(self, phrase, start, width)[0] = 0
        _rescale(self, start, width, self.index.phrases)
    return 0


cdef bint _apply_span_scores(FirstPass self, int32_t width) except -1 nogil:
    """Multiply a width's lower items, and sum its upper ones again. False if they have grown too large."""
    cdef int32_t start, phrase, phrases = self.index.phrases, labelled = self.index.labelled
    cdef float* cell
    for start in range(self.chart.length - width + 1):
        for phrase in range(labelled):
            _cell(self, phrases + phrase, start, width)[0] *= _phrase_factor(
                self, self.index.base.tag_count + phrase, start, width
            )
        for phrase in range(labelled):
            cell = _cell(self, phrase, start, width)
            cell[0] = _list_upper(self, phrase, start, width)
            # One-token cells keep the scale of their tags, and two of them will be multiplied.
            if not cell[0] < (1e13 if width == 1 else 1e36):
                return False
        _rescale(self, start, width, phrases + labelled)
    return True


cdef void _rescale(FirstPass self, int32_t start, int32_t width, int32_t rows) noexcept nogil:
    """Bring the largest of a cell's first rows to 1, since it sets the scale of the cells above."""
    cdef int32_t row, shift, exponents = self.index.phrases + self.index.labelled
    cdef float most = 0
    if width == 1:
        return
    for row in range(rows):
        most = max(most, _score(self, row, start, width))
    if not most > 1e-30:
        for row in range(self.index.phrases):
            _cell(self, row, start, width)[0] = 0
        _cell(self, exponents, start, width)[0] = -1e6
        return
    shift = -ilogb(min(most, 1e37))
    for row in range(exponents):
        _cell(self, row, start, width)[0] *= _power_of_two(shift)
    _cell(self, exponents, start, width)[0] -= shift


cdef inline float _power_of_two(float exponent) noexcept nogil:
    cdef uint32_t bits = <uint32_t>(min(exponent, 127) + 127) << 23 if exponent > -127 else 0
    cdef float power
    memcpy(&power, &bits, sizeof(float))
    return power


include "first_pass_forest.pxi"
include "first_pass_wide.pxi"
