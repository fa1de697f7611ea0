"""Runs the network that `kparse.neural.recurrent` trains, in bytes and without the GIL."""

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from kparse._cyk cimport instruction_path
from kparse._util.vectors cimport checked_memory, copy_array, read_integers
from kparse.latent.recurrent._features cimport FEATURES, FeatureIndex
from kparse.latent.recurrent.kernels cimport (
    BLOCK, EMBEDDING_SCALE, GROUP, LARGEST_WEIGHT, PANEL, SIGNED_ZERO, SPAN_CEILING, STATE_SCALE, Linear,
    RecurrentKernels,
)

import os

import numpy as np

cdef extern from "recurrent/recurrent_sets.h" namespace "kparse" nogil:
    const RecurrentKernels* recurrent_kernels(int path, bint may_use_vnni) noexcept

cdef enum:
    MOST_UNITS = 256
    MOST_LAYERS = 4
    CACHE_LINE = 64
    ROWS_AT_ONCE = 24  # the least that share a pass over the weights of a layer's inputs

WEIGHT_STEPS = LARGEST_WEIGHT

cdef bint _may_use_vnni = os.environ.get("KPARSE_VNNI") != "0"


def allow_vnni(bint allowed):
    """Say whether the loops may use VNNI where the processor has it, and return whether they might before."""
    global _may_use_vnni
    before, _may_use_vnni = _may_use_vnni, allowed
    return before


cdef const RecurrentKernels* kernels() noexcept nogil:
    return recurrent_kernels(instruction_path(), _may_use_vnni)


@cython.final
cdef class Network:
    """The arrays are those of `RecurrentNetwork.to_arrays`, with the `word_hashes` of its index."""

    def __cinit__(self, arrays, size_t tag_count, size_t phrase_count):
        cdef vector[int32_t] shape
        cdef size_t level, inputs
        read_integers(shape, arrays["shape"], 1, 1 << 24)
        if shape.size() != 5 or shape[2] > MOST_LAYERS or not (tag_count and phrase_count) or any(
            [size % BLOCK or size > MOST_UNITS for size in (shape[0], shape[1], shape[3])]
        ):
            raise ValueError("the network's shape is not valid")
        self.embedding_size, self.state_size = shape[0], shape[1]
        self.levels, self.span_size = shape[2], shape[3]
        self.index = FeatureIndex(arrays["word_hashes"], tag_count, shape[4])
        self.phrase_count, self.owned = phrase_count, []
        self.embeddings = <const int8_t*>_keep(
            self, arrays["embeddings"], "i1", self.index.row_count * self.embedding_size
        )
        gates, span_scale = 4 * self.state_size, 255.0 / SPAN_CEILING
        inputs, scale = self.embedding_size, EMBEDDING_SCALE
        for level in range(self.levels):
            for name in (f"layer{level + 1}.forward", f"layer{level + 1}.backward"):
                self.from_input.push_back(_linear(self, arrays, f"{name}.input", (gates, inputs), scale))
                self.from_state.push_back(
                    _linear(self, arrays, f"{name}.state", (gates, self.state_size), STATE_SCALE)
                )
            # The sum of the states so far is kept as their mean.
            inputs, scale = 2 * self.state_size, <double>STATE_SCALE / (level + 1)
        self.fence = _linear(self, arrays, "fence", (2 * self.span_size, 2 * inputs), scale, span_scale)
        self.tag = _linear(self, arrays, "tag", (tag_count, inputs), scale)
        self.phrase = _linear(self, arrays, "phrase", (phrase_count, self.span_size), span_scale, 1, 0)
        read_integers(self.width_limits, arrays["width_limits"], 1, 1 << 24)
        self.widths = <const float*>_keep(
            self, _finite(arrays["widths"] * np.float32(span_scale)), "f4",
            (self.width_limits.size() + 1) * self.span_size,
        )

    def logits(self, features):
        """From [token, feature]: those of [span, label] and of [token, tag], as in training."""
        cdef vector[int32_t] rows
        cdef size_t start, labels = self.phrase.outputs
        cdef Units units = Units(self)
        read_integers(rows, np.ravel(features), 0, self.index.row_count)
        units.read(rows, [rows.size() // FEATURES])
        units.choose(0)
        spans = np.concatenate([
            copy_array(units.span_logits(start), (units.length - start) * labels, "f4")
            for start in range(units.length)
        ])
        tags = copy_array(units.tag_logits(), units.length * self.tag.outputs, "f4")
        return (
            spans.reshape(-1, labels)[:, : self.phrase_count],
            tags.reshape(units.length, -1)[:, : self.index.tag_count],
        )


cdef const void* _keep(Network network, array, dtype, size_t size) except? NULL:
    """A view of its own, whose size no caller can change."""
    checked_memory(array, dtype, size)
    network.owned.append(array[:])
    return checked_memory(network.owned[len(network.owned) - 1], dtype, size)


cdef object _finite(array):
    if not (np.abs(array) < 1e6).all():
        raise ValueError("a weight of the network is out of range")
    return array.astype("f4")


cdef Linear _linear(
    Network network, arrays, str name, tuple shape, input_scale, output_scale=1, input_zero=SIGNED_ZERO
) except *:
    """Pad the outputs, and lay the weights out as the loops read them. A scale is what stands for 1."""
    cdef size_t outputs = shape[0], inputs = shape[1], size = (outputs + BLOCK - 1) // BLOCK * BLOCK
    weights, scales, biases = np.zeros(size * inputs, "i1"), np.zeros(size, "f4"), np.zeros(size, "f4")
    for part, to in (("weights", weights), ("scales", scales), ("biases", biases)):
        given = arrays[f"{name}.{part}"]
        checked_memory(given, to.dtype.str[1:], len(to) // size * outputs)
        to[: len(given)] = given
    if weights.min() < -LARGEST_WEIGHT or weights.max() > LARGEST_WEIGHT:
        raise ValueError("a weight of the network is out of range")
    scales = _finite(scales).astype("f8") / input_scale
    biases = _finite(biases) - input_zero * scales * weights.reshape(size, inputs).sum(1)
    aligned = _aligned(size * inputs)
    aligned.view("i4")[:] = weights.view("i4").reshape(-1, PANEL, inputs // 4).transpose(0, 2, 1).ravel()
    cdef Linear layer = Linear(
        inputs, size, <const int8_t*>_keep(network, aligned, "i1", size * inputs),
        <const float*>_keep(network, _finite(scales * output_scale), "f4", size),
        <const float*>_keep(network, _finite(biases * output_scale), "f4", size), NULL, NULL, NULL,
    )
    _find_short_groups(network, &layer)
    return layer


cdef object _aligned(size_t size):
    room = np.empty(size + CACHE_LINE, "i1")
    return room[-room.ctypes.data % CACHE_LINE :][:size]


cdef int _find_short_groups(Network network, Linear* layer) except -1:
    cdef size_t group, groups = layer.outputs // PANEL * layer.inputs // GROUP
    cdef uint8_t* is_short = <uint8_t*>_keep(network, np.empty(groups, "u1"), "u1", groups)
    cdef int16_t* starts = <int16_t*>_keep(
        network, _aligned(groups * 4 * PANEL).view("i2"), "i2", groups * 2 * PANEL
    )
    cdef int32_t* lacking = <int32_t*>_keep(network, np.zeros(layer.outputs, "i4"), "i4", layer.outputs)
    cdef const int8_t* weights
    cdef int32_t[2 * PANEL] sums
    cdef int32_t place, reach, most, _
    with nogil:
        for group in range(groups):
            most = 0
            for place in range(2 * PANEL):
                weights, sums[place], reach = layer.weights + group * GROUP * PANEL + 2 * place, 0, 0
                for _ in range(GROUP // 4):
                    sums[place] += SIGNED_ZERO * (weights[0] + weights[1])
                    reach += SIGNED_ZERO * (abs(weights[0]) + abs(weights[1]))
                    weights += 4 * PANEL
                starts[group * 2 * PANEL + place], most = <int16_t>-sums[place], max(most, reach)
            is_short[group] = most < 1 << 15
            for place in range(2 * PANEL if is_short[group] else 0):
                lacking[group // (layer.inputs // GROUP) * PANEL + place // 2] += sums[place]
    layer.is_short, layer.starts, layer.lacking = is_short, starts, lacking
    return 0


@cython.final
cdef class Units:
    def __cinit__(self, Network network not None):
        self.network = network

    cdef int read(self, const vector[int32_t]& features, const vector[size_t]& lengths) except -1 nogil:
        """The features are those of all the sentences in turn. Each must be a row of the network's index."""
        cdef size_t sentence, row, level, token = 0, dimension = self.network.embedding_size
        cdef const RecurrentKernels* loops = kernels()
        self.begin.assign(1, 1)
        self.by_length.clear()
        for sentence in range(lengths.size()):
            self.by_length.push_back(pair[size_t, size_t](lengths[sentence], self.begin.back()))
            self.begin.push_back(self.begin.back() + lengths[sentence] + 1)
        sort(self.by_length.begin(), self.by_length.end())
        cdef size_t size = self.begin.back() * 2 * self.network.state_size
        self.embedded.reserve(self.begin.back() * dimension)
        self.layers.reserve(self.network.levels * size)
        self.states.reserve(size)
        for sentence in range(lengths.size()):
            for row in range(self.begin[sentence], self.begin[sentence + 1] - 1):
                loops.embed(
                    self.network.embeddings, &features[token * FEATURES], FEATURES, dimension,
                    self.embedded.data + row * dimension,
                )
                token += 1
        memset(self.layers.data, SIGNED_ZERO, self.network.levels * size)
        for level in range(self.network.levels):
            _run_lstm(self, level, False)
            _run_lstm(self, level, True)
            loops.average(self.layers.data, level + 1, size, self.states.data)
        return 0

    cdef int choose(self, size_t sentence) except -1 nogil:
        """Make ready for the logits of one of the sentences that were read."""
        cdef size_t step = 2 * self.network.state_size
        if sentence + 1 >= self.begin.size():
            raise IndexError("no such sentence was read")
        self.first, self.length = self.begin[sentence], self.begin[sentence + 1] - self.begin[sentence] - 1
        self.fences.reserve((self.length + 1) * self.network.fence.outputs)
        self.spans.reserve(self.length * self.network.span_size + 1)
        self.outputs.reserve(self.length * max(self.network.phrase.outputs, self.network.tag.outputs) + 1)
        # A fence reads the tokens on both its sides, which stand together in memory.
        kernels().apply(
            &self.network.fence, self.states.data + (self.first - 1) * step, step, self.length + 1,
            self.fences.data,
        )
        return 0

    cdef float* tag_logits(self) noexcept nogil:
        """A row for each token."""
        cdef size_t step = self.network.tag.inputs
        kernels().apply(
            &self.network.tag, self.states.data + self.first * step, step, self.length, self.outputs.data
        )
        return self.outputs.data

    cdef float* span_logits(self, size_t start) noexcept nogil:
        """A row for each width, from 1."""
        cdef size_t width, kind = 0, size = self.network.span_size
        cdef const float* fence = self.fences.data + start * 2 * size
        cdef const RecurrentKernels* loops = kernels()
        for width in range(1, self.length - start + 1):
            if kind < self.network.width_limits.size() and width > <size_t>self.network.width_limits[kind]:
                kind += 1
            loops.rectify(
                fence, fence + (2 * width + 1) * size, self.network.widths + kind * size, size,
                self.spans.data + (width - 1) * size,
            )
        loops.apply(&self.network.phrase, self.spans.data, size, self.length - start, self.outputs.data)
        return self.outputs.data


cdef inline size_t _count_longer(Units self, size_t step) noexcept nogil:
    """How many sentences have a token for this step."""
    cdef size_t count = 0, total = self.by_length.size()
    while count < total and self.by_length[total - 1 - count].first > step:
        count += 1
    return count


cdef int _run_lstm(Units self, size_t level, bint backward) except -1 nogil:
    """A step serves all the sentences that are long enough, so each weight is loaded once for them."""
    cdef const Linear* from_state = &self.network.from_state[2 * level + backward]
    cdef const RecurrentKernels* loops = kernels()
    cdef size_t at, count, done = 0, step = 0, size = self.network.state_size, total = self.by_length.size()
    cdef uint8_t* own = self.layers.data + (2 * level * self.begin.back() + backward) * size
    self.state.reserve(total * size + 1)
    self.cells.reserve(total * size + 1)
    self.from_state.reserve(total * 4 * size + 1)
    memset(self.state.data, SIGNED_ZERO, total * size)
    memset(self.cells.data, 0, total * size * sizeof(float))
    self.rows.clear()
    count = _count_longer(self, 0)
    while count:
        if done == self.rows.size():
            _read_inputs(self, level, backward, step)
            done = 0
        loops.apply(from_state, self.state.data, size, count, self.from_state.data)
        for at in range(count):
            loops.advance(
                self.from_input.data + (done + at) * 4 * size, self.from_state.data + at * 4 * size, size,
                self.cells.data + at * size, self.state.data + at * size,
                own + self.rows[done + at] * 2 * size,
            )
        done, step = done + count, step + 1
        count = _count_longer(self, step)
    return 0


cdef int _read_inputs(Units self, size_t level, bint backward, size_t step) except -1 nogil:
    """Set `rows` and `from_input` for some whole steps from this one, each with the longest first."""
    cdef const Linear* layer = &self.network.from_input[2 * level + backward]
    cdef const uint8_t* inputs = self.states.data if level else self.embedded.data
    cdef size_t at
    cdef pair[size_t, size_t] sentence
    self.rows.clear()
    while self.rows.size() < ROWS_AT_ONCE and step < self.by_length.back().first:
        for at in range(_count_longer(self, step)):
            sentence = self.by_length[self.by_length.size() - 1 - at]
            self.rows.push_back(sentence.second + (sentence.first - 1 - step if backward else step))
        step += 1
    self.inputs.reserve(self.rows.size() * layer.inputs)
    self.from_input.reserve(self.rows.size() * layer.outputs)
    for at in range(self.rows.size()):
        memcpy(self.inputs.data + at * layer.inputs, inputs + self.rows[at] * layer.inputs, layer.inputs)
    kernels().apply(layer, self.inputs.data, layer.inputs, self.rows.size(), self.from_input.data)
    return 0
