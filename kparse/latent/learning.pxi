# Trains the first pass as a conditional random field: the gradient of a tree's log probability, given its
# words, is the tree's own edges less the forest's posteriors. This is part of _training.pyx.

# `kparse.latent.settings.Learning` explains these.
cdef struct Learning:
    float cut
    float dropout
    float decay
    float tags_given
    float tags_alone


@cython.final
cdef class _Part:
    """What one thread needs for its share of a batch, and the gradient that it finds."""

    cdef Activations activations
    cdef FirstPass first_pass
    cdef Forest gold
    cdef vector[LatentToken] tokens
    cdef Buffer[float] slopes         # by unit, laid out like the activations
    cdef Buffer[float] gradient       # of the values from `dense_begin` on
    cdef vector[Feature] features     # of all its tokens, which are numbered through
    cdef vector[float] token_slopes   # of those tokens' embeddings
    cdef bint is_busy


@cython.final
cdef class Learner:
    """Changes a classifier of its own. Parts may learn at the same time, but none during a step.

    A known word stands in training as the entry `stand_ins[word]`, with the probability `chances[word]`.
    """

    cdef Classifier classifier
    cdef FirstPassIndex index
    cdef Treebank treebank
    cdef Learning settings
    cdef vector[int32_t] stand_ins
    cdef vector[float] chances
    cdef tuple owned
    cdef vector[PyObject*] parts
    cdef vector[float] gradient, mean, square  # laid out like the values
    cdef Buffer[float] transposed              # each layer's matrix, as the gradient flows back through it
    cdef vector[uint8_t] is_touched            # by feature
    cdef vector[int32_t] touched

    def __cinit__(
        self, Treebank treebank not None, arrays, int32_t least_count, stand_ins, chances, settings,
        size_t parts,
        uint64_t seed,
    ):
        cdef _Part part
        self.treebank, self.classifier = treebank, Classifier(treebank.base, arrays)
        self.index, self.settings = FirstPassIndex(treebank.base, least_count), settings._asdict()
        self.chances = chances
        read_integers(self.stand_ins, stand_ins, 0, treebank.base.vocabulary.word_index.entry_count)
        if not self.stand_ins.size() == self.chances.size() == self.classifier.feature_begin.size() - 1:
            raise ValueError("each entry needs a stand-in and a chance")
        self.gradient.assign(self.classifier.size, 0)
        self.mean = self.square = self.gradient
        self.transposed.reserve(self.classifier.rules_begin - self.classifier.dense_begin)
        self.is_touched.assign(self.classifier.dense_begin // self.classifier.dimension, 0)
        self.owned = tuple([_Part() for _ in range(parts)])
        for part in self.owned:
            part.activations, part.first_pass, part.gold = Activations(self.classifier), FirstPass(), Forest()
            part.gradient.reserve(self.classifier.size - self.classifier.dense_begin)
            memset(
                part.gradient.data, 0, (self.classifier.size - self.classifier.dense_begin) * sizeof(float)
            )
            self.parts.push_back(<PyObject*>part)
        self._initialise(seed)

    def values(self):
        return copy_array(self.classifier.values.data, self.classifier.size, np.float32)

    def learn(self, size_t number, trees, uint64_t seed):
        """Add the gradient of some trees to a part's."""
        cdef vector[int32_t] numbers
        cdef int32_t tree
        if number >= self.parts.size():
            raise IndexError("there is no such part")
        cdef _Part part = self.owned[number]
        read_integers(numbers, trees, 0, self.treebank.count())
        claim(&part.is_busy)
        try:
            with nogil:
                for tree in numbers:
                    self._learn(part, tree, mix(seed, tree))
        finally:
            part.is_busy = False

    def step(self, float rate):
        """Move the values along the parts' gradients, which are added in a fixed order."""
        cdef _Part part
        for part in self.owned:
            if part.is_busy:
                raise RuntimeError("a part is still learning")
        for part in self.owned:
            part.is_busy = True
        try:
            with nogil:
                self._step(rate)
        finally:
            for part in self.owned:
                part.is_busy = False

    cdef int _step(self, float rate) except -1 nogil:
        cdef size_t at, dense = self.classifier.dense_begin, dimension = self.classifier.dimension
        cdef int32_t feature
        for at in range(self.parts.size()):
            self._gather(<_Part>self.parts[at])
        self._adam(dense, self.classifier.rules_begin - dense, rate)
        # Embeddings and rules are seen far more rarely than the layers, so they take longer steps.
        self._adam(self.classifier.rules_begin, self.classifier.size - self.classifier.rules_begin, 4 * rate)
        for feature in self.touched:
            self._adam(feature * dimension, dimension, 4 * rate)
            self.is_touched[feature] = 0
        self.touched.clear()
        self._refresh()
        return 0

    cdef int _gather(self, _Part part) except -1 nogil:
        cdef size_t dense = self.classifier.dense_begin, dimension = self.classifier.dimension
        cdef Feature feature
        kernels().add_scaled(&self.gradient[dense], part.gradient.data, 1, self.classifier.size - dense)
        memset(part.gradient.data, 0, (self.classifier.size - dense) * sizeof(float))
        for feature in part.features:
            kernels().add_scaled(
                &self.gradient[feature.number * dimension], &part.token_slopes[feature.token * dimension],
                feature.weight, dimension,
            )
            if not self.is_touched[feature.number]:
                self.is_touched[feature.number] = 1
                self.touched.push_back(feature.number)
        part.features.clear()
        part.token_slopes.clear()
        return 0

    cdef inline void _adam(self, size_t at, size_t count, float rate) noexcept nogil:
        kernels().adam(
            self.classifier.values.data + at, &self.gradient[at], &self.mean[at], &self.square[at], count,
            rate,
            1 - rate * self.settings.decay if at < self.classifier.rules_begin else 1,
        )

    cdef void _initialise(self, uint64_t seed) noexcept nogil:
        """The last layer starts at 0, and the rules at their relative frequencies: the plain first pass."""
        cdef float* values = self.classifier.values.data
        cdef size_t at, level
        cdef Layer layer
        for at in range(self.classifier.dense_begin):
            values[at] = 0.1 * (2 * _uniform(&seed) - 1)
        for level in range(self.classifier.layers.size() - 1):
            layer = self.classifier.layers[level]
            for at in range(layer.weights, layer.weights + layer.window * layer.inputs * layer.outputs):
                values[at] = sqrt(6.0 / (layer.window * layer.inputs)) * (2 * _uniform(&seed) - 1)
        for at in range(self.index.frequencies.size()):
            values[self.classifier.rules_begin + at] = log(max(self.index.frequencies[at], 1e-12))
        self._refresh()

    cdef void _refresh(self) noexcept nogil:
        """Going back through a layer is a layer too, with its window reversed and each matrix transposed."""
        cdef size_t place, row, column
        cdef const float* weights
        cdef float* to
        cdef Layer layer
        self.classifier.refresh()
        for layer in self.classifier.layers:
            for place in range(layer.window):
                weights = self.classifier.values.data + layer.weights + place * layer.inputs * layer.outputs
                to = self.transposed.data + layer.weights - self.classifier.dense_begin
                to += (layer.window - 1 - place) * layer.inputs * layer.outputs
                for column in range(layer.outputs):
                    for row in range(layer.inputs):
                        to[column * layer.inputs + row] = weights[row * layer.outputs + column]

    cdef int _learn(self, _Part part, int32_t tree, uint64_t seed) except -1 nogil:
        cdef ForestEdge edge
        self.treebank.load(tree, part.gold)
        # The gradient towards a tree that the first pass cannot make would never die away.
        for edge in part.gold.edges:
            if edge.rule >= 0 and not self.index.has_rule[edge.rule]:
                return 0
        self._disguise(part.tokens, tree, seed)
        cdef float* scores = part.activations.run(part.tokens, self.settings.dropout, seed)
        if not part.first_pass.prune(self.index, part.tokens, self.classifier, scores, self.settings.cut):
            return 0
        part.slopes.reserve(part.activations.size)
        memset(part.slopes.data, 0, part.activations.size * sizeof(float))
        self._count(part, part.gold, 1)
        self._count(part, part.first_pass.forest, -1)
        # Nor would that towards a score beyond the bounds.
        cdef float* slopes = part.slopes.data + part.activations.begin.back()
        cdef float low = exp(LOWEST_SCORE + 0.1), high = exp(HIGHEST_SCORE - 0.1)
        cdef size_t at
        for at in range(part.tokens.size() * self.classifier.layers.back().outputs):
            if scores[at] < low or scores[at] > high:
                slopes[at] = 0.01 if scores[at] < low else -0.01
        return self._propagate(part)

    cdef int _disguise(self, vector[LatentToken]& tokens, int32_t tree, uint64_t seed) except -1 nogil:
        """A tree's tokens as a user might give them: with unknown words, with tags, or as tags alone."""
        cdef float kind = _uniform(&seed)
        cdef int32_t at, entry, tag
        cdef bint is_given
        tokens.clear()
        for at in range(self.treebank.token_begin[tree], self.treebank.token_begin[tree + 1]):
            entry, tag = self.treebank.entries[at], self.treebank.base.row_tag[self.treebank.rows[at]]
            if entry < 0 or kind < self.settings.tags_alone:
                tokens.push_back(LatentToken(-1, tag, 1))
                continue
            if (
                _uniform(&seed) < self.chances[entry]
                and self.treebank.base.reading_of(self.stand_ins[entry], tag) >= 0
            ):
                entry = self.stand_ins[entry]
            # The lexicon drops a mark's stray tags, so the tree can be reached only if such a tag is given.
            is_given = 1 - kind <= self.settings.tags_given or self.treebank.base.reading_of(entry, tag) < 0
            tokens.push_back(LatentToken(entry, tag if is_given else -1, 1))
        return 0

    cdef void _count(self, _Part part, Forest forest, float sign) noexcept nogil:
        """Add each edge's posterior to the slope of every score that it uses."""
        cdef size_t kind, kinds = self.classifier.bracket_kinds
        cdef size_t outputs = self.classifier.layers.back().outputs
        cdef int32_t tags = self.index.base.tag_count
        cdef float* slopes = part.slopes.data + part.activations.begin.back()
        cdef float* rules = part.gradient.data + self.classifier.rules_begin - self.classifier.dense_begin
        cdef float* widths = part.gradient.data + self.classifier.widths_begin - self.classifier.dense_begin
        cdef float share
        cdef ForestEdge edge
        cdef ForestItem item
        for edge in forest.edges:
            item, share = forest.items[edge.parent], sign * edge.posterior
            if edge.rule == WORD:
                slopes[item.start * outputs + 2 * kinds + item.symbol] += share
            elif edge.rule == STAY:
                rules[self.index.base.rules.size() + item.symbol - tags] += share
            else:
                kind = item.symbol - tags + (self.index.phrases if edge.right < 0 else 0)
                slopes[item.start * outputs + kind] += share
                slopes[(item.end - 1) * outputs + kinds + kind] += share
                widths[width_class(item.end - item.start) * kinds + kind] += share
                rules[edge.rule] += share

    cdef int _propagate(self, _Part part) except -1 nogil:
        cdef size_t level, token, place, length = part.tokens.size(), dimension = self.classifier.dimension
        cdef float* above
        cdef float* below = NULL
        cdef const float* inputs
        cdef Layer layer
        cdef Feature feature
        for level in reversed(range(self.classifier.layers.size())):
            layer = self.classifier.layers[level]
            place = layer.weights - self.classifier.dense_begin
            above = part.slopes.data + part.activations.begin[level + 1]
            below = part.slopes.data + part.activations.begin[level]
            inputs = part.activations.units.data + part.activations.begin[level]
            kernels().multiply(
                Matrix(inputs - layer.window // 2 * layer.inputs, 1, layer.inputs), above,
                layer.window * layer.inputs, length, layer.outputs, part.gradient.data + place, layer.outputs,
            )
            for token in range(length):
                kernels().add_scaled(
                    part.gradient.data + place + layer.window * layer.inputs * layer.outputs,
                    above + token * layer.outputs, 1, layer.outputs,
                )
            kernels().multiply(
                Matrix(above - layer.window // 2 * layer.outputs, layer.outputs, 1),
                self.transposed.data + place,
                length, layer.window * layer.outputs, layer.inputs, below, layer.inputs,
            )
            # A unit that was off or dropped passes nothing back. Adam makes dropout's scaling immaterial.
            kernels().gate(below, inputs, length * layer.inputs, level == 0)
        place = part.token_slopes.size() // dimension
        part.token_slopes.insert(part.token_slopes.end(), below, below + length * dimension)
        for feature in part.activations.features:
            feature.token += place
            part.features.push_back(feature)
        return 0
