"""Trains the first pass as a conditional random field.

The gradient of a tree's log probability, given its words, is its own edges less the forest's posteriors.
"""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport exp, log, sqrt
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memset
from libcpp.vector cimport vector

from kparse._util.exclusive cimport claim
from kparse._util.hashing cimport mix
from kparse._util.vectors cimport copy_array, read_integers
from kparse.engine.kernels cimport Buffer
from kparse.latent._forest cimport Forest, kernels
from kparse.latent.kernels cimport ForestEdge, Matrix
from kparse.latent.parsing._classifier cimport BoundaryScorer, Classifier, Feature, Layer
from kparse.latent.parsing._first_pass cimport HIGHEST_SCORE, LOWEST_SCORE, FirstPass, add_marginals
from kparse.latent.parsing._first_pass_index cimport FirstPassIndex, FirstPassWeights
from kparse.latent.parsing._potentials cimport LatentToken, Potentials
from kparse.latent.training._treebank cimport BinarizedTrees, uniform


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

    cdef BoundaryScorer scorer
    cdef Potentials potentials
    cdef FirstPass first_pass
    cdef Forest gold
    cdef vector[LatentToken] tokens
    cdef Buffer[float] slopes         # by unit, laid out like the scorer's
    cdef Buffer[float] gradient       # of the layers, and then of the first pass's weights
    cdef vector[Feature] features     # of all its tokens, which are numbered through
    cdef vector[float] token_slopes   # of those tokens' embeddings
    cdef bint is_busy


@cython.final
cdef class Learner:
    """Changes a classifier and weights of its own. Parts may learn at the same time, but none during a step.

    It starts from the arrays' `values` and `first_pass`, if they have any.
    A known word stands in training as the entry `stand_ins[word]`, with the probability `chances[word]`.
    """

    cdef Classifier classifier
    cdef FirstPassWeights weights
    cdef size_t size  # of the values of both together
    cdef FirstPassIndex index
    cdef BinarizedTrees treebank
    cdef Learning settings
    cdef vector[int32_t] stand_ins
    cdef vector[float] chances
    cdef tuple owned
    cdef vector[PyObject*] parts
    cdef vector[float] gradient, mean, square  # laid out like the classifier's values, and then the weights
    cdef Buffer[float] transposed              # each layer's matrix, as the gradient flows back through it
    cdef vector[uint8_t] is_touched            # by feature
    cdef vector[int32_t] touched

    def __cinit__(
        self, BinarizedTrees treebank not None, arrays, int32_t least_count, stand_ins, chances, settings,
        size_t parts,
        uint64_t seed,
    ):
        cdef _Part part
        self.treebank, self.classifier = treebank, Classifier(treebank.base, arrays)
        self.index, self.settings = FirstPassIndex(treebank.base, least_count), settings._asdict()
        self.weights, self.chances = FirstPassWeights(treebank.base, arrays.get("first_pass")), chances
        self.size = self.classifier.size + self.weights.size
        read_integers(self.stand_ins, stand_ins, 0, treebank.base.vocabulary.word_index.entry_count)
        if not self.stand_ins.size() == self.chances.size() == self.classifier.feature_begin.size() - 1:
            raise ValueError("each entry needs a stand-in and a chance")
        self.gradient.assign(self.size, 0)
        self.mean = self.square = self.gradient
        self.transposed.reserve(self.classifier.size - self.classifier.dense_begin)
        self.is_touched.assign(self.classifier.dense_begin // self.classifier.dimension, 0)
        self.owned = tuple([_Part() for _ in range(parts)])
        for part in self.owned:
            part.scorer, part.first_pass, part.gold = BoundaryScorer(self.classifier), FirstPass(), Forest()
            part.scorer.dropout, part.potentials = self.settings.dropout, Potentials(treebank.base)
            part.gradient.reserve(self.size - self.classifier.dense_begin)
            memset(part.gradient.data, 0, (self.size - self.classifier.dense_begin) * sizeof(float))
            self.parts.push_back(<PyObject*>part)
        if "values" not in arrays:
            self._initialise(seed)
        self._refresh()

    def arrays(self):
        """The classifier's `values`, and the weights of the `first_pass`."""
        return {
            "values": copy_array(self.classifier.values.data, self.classifier.size, "f4"),
            "first_pass": copy_array(self.weights.values.data, self.weights.size, "f4"),
        }

    def next_gradient(self):
        """What the next step follows: by the classifier's values, and then by the first pass's weights."""
        cdef _Part part
        self._check_idle()
        for part in self.owned:
            self._gather(part)
        return _floats(self.gradient)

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
        self._check_idle()
        for part in self.owned:
            part.is_busy = True
        try:
            with nogil:
                self._step(rate)
        finally:
            for part in self.owned:
                part.is_busy = False

    cdef int _check_idle(self) except -1:
        cdef _Part part
        for part in self.owned:
            if part.is_busy:
                raise RuntimeError("a part is still learning")
        return 0

    cdef int _step(self, float rate) except -1 nogil:
        cdef size_t at, dense = self.classifier.dense_begin, dimension = self.classifier.dimension
        cdef int32_t feature
        for at in range(self.parts.size()):
            self._gather(<_Part>self.parts[at])
        self._adam(dense, self.classifier.size - dense, rate)
        # Embeddings and rules are seen far more rarely than the layers, so they take longer steps.
        self._adam(self.classifier.size, self.weights.size, 4 * rate)
        for feature in self.touched:
            self._adam(feature * dimension, dimension, 4 * rate)
            self.is_touched[feature] = 0
        self.touched.clear()
        self._refresh()
        return 0

    cdef int _gather(self, _Part part) except -1 nogil:
        cdef size_t dense = self.classifier.dense_begin, dimension = self.classifier.dimension
        cdef Feature feature
        kernels().add_scaled(&self.gradient[dense], part.gradient.data, 1, self.size - dense)
        memset(part.gradient.data, 0, (self.size - dense) * sizeof(float))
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
        cdef bint is_network = at < self.classifier.size
        kernels().adam(
            self.classifier.values.data + at if is_network else self.weights.values.data, &self.gradient[at],
            &self.mean[at], &self.square[at], count, rate,
            1 - rate * self.settings.decay if is_network else 1,
        )

    cdef void _initialise(self, uint64_t seed) noexcept nogil:
        """The last layer starts at 0, and the rules at their relative frequencies: the plain first pass."""
        cdef float* values = self.classifier.values.data
        cdef size_t at, level
        cdef Layer layer
        for at in range(self.classifier.dense_begin):
            values[at] = 0.1 * (2 * uniform(&seed) - 1)
        for level in range(self.classifier.layers.size() - 1):
            layer = self.classifier.layers[level]
            for at in range(layer.weights, layer.weights + layer.window * layer.inputs * layer.outputs):
                values[at] = sqrt(6.0 / (layer.window * layer.inputs)) * (2 * uniform(&seed) - 1)
        for at in range(self.index.frequencies.size()):
            self.weights.values.data[at] = log(max(self.index.frequencies[at], 1e-12))

    cdef void _refresh(self) noexcept nogil:
        """Going back through a layer is a layer too, with its window reversed and each matrix transposed."""
        cdef size_t place, row, column
        cdef const float* weights
        cdef float* to
        cdef Layer layer
        self.weights.refresh()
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
            if edge.rule >= 0 and not self.index.limits[edge.rule].parent:
                return 0
        _disguise(self, part.tokens, tree, seed)
        part.scorer.seed = seed
        part.potentials.clear(part.tokens.size())
        part.scorer.fill(part.tokens, None, part.potentials)
        if not part.first_pass.prune(
            self.index, self.weights, part.tokens, part.potentials, self.settings.cut
        ):
            return 0
        part.slopes.reserve(part.scorer.size)
        memset(part.slopes.data, 0, part.scorer.size * sizeof(float))
        cdef float* slopes = part.slopes.data + part.scorer.begin.back()
        cdef float* by_weight = part.gradient.data + self.classifier.size - self.classifier.dense_begin
        add_marginals(part.gold, 1, self.weights, by_weight, slopes, NULL)
        add_marginals(part.first_pass.forest, -1, self.weights, by_weight, slopes, NULL)
        # Nor would that towards a score beyond the bounds.
        cdef const float* scores = part.first_pass.token_factors.data()
        cdef float low = exp(LOWEST_SCORE + 0.1), high = exp(HIGHEST_SCORE - 0.1)
        cdef size_t at
        for at in range(part.tokens.size() * self.classifier.layers.back().outputs):
            if scores[at] < low or scores[at] > high:
                slopes[at] = 0.01 if scores[at] < low else -0.01
        return self._propagate(part)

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
            above = part.slopes.data + part.scorer.begin[level + 1]
            below = part.slopes.data + part.scorer.begin[level]
            inputs = part.scorer.units.data + part.scorer.begin[level]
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
        for feature in part.scorer.features:
            feature.token += place
            part.features.push_back(feature)
        return 0


cdef int _disguise(Learner self, vector[LatentToken]& tokens, int32_t tree, uint64_t seed) except -1 nogil:
    """A tree's tokens as a user might give them: with unknown words, with tags, or as tags alone."""
    cdef float kind = uniform(&seed)
    cdef int32_t at, entry, tag
    cdef bint is_given
    tokens.clear()
    for at in range(self.treebank.token_begin[tree], self.treebank.token_begin[tree + 1]):
        entry, tag = self.treebank.entries[at], self.treebank.base.row_tag[self.treebank.rows[at]]
        if entry < 0 or kind < self.settings.tags_alone:
            tokens.push_back(LatentToken(-1, tag, 1))
            continue
        if (
            uniform(&seed) < self.chances[entry]
            and self.treebank.base.reading_of(self.stand_ins[entry], tag) >= 0
        ):
            entry = self.stand_ins[entry]
        # The lexicon drops a mark's stray tags, so the tree can be reached only if such a tag is given.
        is_given = 1 - kind <= self.settings.tags_given or self.treebank.base.reading_of(entry, tag) < 0
        tokens.push_back(LatentToken(entry, tag if is_given else -1, 1))
    return 0


def first_pass_gradient(
    BinarizedTrees treebank not None, size_t tree, FirstPassWeights weights not None, token_scores,
    span_scores, float cut,
):
    """Of a tree's log probability under the first pass: by weight, by token score and by span score.

    This is all that any scorer needs to learn from the tree. It is None if the scores allow no tree.
    """
    if tree >= treebank.count() or weights.base is not treebank.base:
        raise ValueError("there is no such tree, or the weights have another base")
    cdef FirstPassIndex index = FirstPassIndex(treebank.base, 1)
    cdef FirstPass first_pass = FirstPass()
    cdef Forest gold = Forest()
    cdef Potentials potentials = Potentials(treebank.base)
    cdef vector[LatentToken] tokens
    cdef vector[float] by_weight, by_token, by_span
    cdef int32_t at, entry, tag
    cdef bint has_tree
    for at in range(treebank.token_begin[tree], treebank.token_begin[tree + 1]):
        entry, tag = treebank.entries[at], treebank.base.row_tag[treebank.rows[at]]
        tokens.push_back(LatentToken(entry, tag if treebank.base.reading_of(entry, tag) < 0 else -1, 1))
    cdef size_t length = tokens.size(), labels = treebank.base.phrase_count
    potentials.clear(length)
    potentials.read(token_scores, span_scores, None)
    by_weight.resize(weights.size)
    by_token.resize(length * treebank.base.token_row)
    by_span.resize((length + 1) * (length + 1) * labels)
    with nogil:
        treebank.load(tree, gold)
        has_tree = first_pass.prune(index, weights, tokens, potentials, cut if cut > 0 else 0)
    if not has_tree:
        return None
    add_marginals(gold, 1, weights, by_weight.data(), by_token.data(), by_span.data())
    add_marginals(first_pass.forest, -1, weights, by_weight.data(), by_token.data(), by_span.data())
    columns = 2 * treebank.base.bracket_kinds + treebank.base.tag_count
    return (
        _floats(by_weight), _floats(by_token).reshape(length, -1)[:, :columns],
        _floats(by_span).reshape(length + 1, length + 1, labels),
    )


cdef object _floats(const vector[float]& values):
    return copy_array(values.data(), values.size(), "f4")
