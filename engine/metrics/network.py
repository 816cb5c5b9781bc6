"""The compiled form of the network: from features to embeddings and distances, as a stream."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints, as_floats, inlined, vector_kernel
from engine.inventory import OTHER_SPEECH, SILENCE
from engine.metrics.integer_product import aligned, product, quantise_layer
from engine.metrics.network_shape import (
    EMBEDDING,
    INPUT_FRAMES,
    NORM_FLOOR,
    ROWS_PER_STRIDE,
    Shape,
)

DISTANCE_AT_REST = 14.0  # of all but silence, where the network rests and gives no embedding
_HEAD_ROWS = 8  # the heads are so wide that more rows would push the weights out of the cache
_Levels = NDArray[np.int8]
# Each block's latest inputs; its look-ahead and the strides that it has yet to drop; the sizes of
# the word head, of both heads and of the input; the filler's cost; and the weights.
NetworkState = tuple[Floats, Ints, tuple[int, int, int], float, tuple[NDArray[Any], ...]]


class Network:
    """Weights that many streams share.

    A distance is a prototype's scaled log likelihood, measured down from the best in its head.
    So a path's total is its gap to an unconstrained path, and no softmax is needed.
    """

    def __init__(
        self, arrays: Mapping[str, Floats], prior_weight: float, filler_cost: float
    ) -> None:
        self.shape = Shape.of(arrays)
        features, channels, hidden, taps, blocks = self.shape
        self.inputs = INPUT_FRAMES * features

        def layer(name: str, outputs: int, inputs: int) -> tuple[_Levels, Floats]:
            weights = as_floats(arrays[f"{name}.weight"], outputs, inputs)
            return quantise_layer(weights, arrays[f"{name}.bias"])

        def stacked(name: str, outputs: int, inputs: int) -> tuple[_Levels, Floats]:
            layers = [layer(f"blocks.{block}.{name}", outputs, inputs) for block in range(blocks)]
            levels, factors = map(np.stack, zip(*layers, strict=True))
            return aligned(levels), factors

        heads, biases = (
            np.concatenate([arrays[f"word_head.{part}"], arrays[f"phone_head.{part}"]])
            for part in ("weight", "bias")
        )
        self.size = len(biases)
        self.word_head_size = len(arrays["word_head.bias"])
        self.filler_cost = float(filler_cost)
        biases = biases - prior_weight * as_floats(arrays["log_priors"], self.size)
        filters = [arrays[f"blocks.{block}.filter"].T for block in range(blocks)]
        self.weights = (
            *layer("input", channels, self.inputs),
            as_floats(filters, blocks, taps, channels),
            *stacked("expand", hidden, channels),
            *stacked("contract", channels, hidden),
            *layer("embed", ROWS_PER_STRIDE * EMBEDDING, channels),
            *quantise_layer(as_floats(heads, None, EMBEDDING), biases),
        )
        self._phone_head = quantise_layer(*(x[self.word_head_size :] for x in (heads, biases)))

    def phone_distances(self, embeddings: Floats) -> Floats:
        """The phone head's columns again, from embeddings, which take a tenth of the room."""
        embeddings, size = as_floats(embeddings, None, EMBEDDING), self.size - self.word_head_size
        return _head_distances(embeddings, *self._phone_head, size)


class NetworkStream:
    """One stream's memory. Rows come out late by the sum of the blocks' look-aheads."""

    def __init__(self, network: Network) -> None:
        self._network = network
        shape = network.shape
        history = np.zeros((shape.blocks, shape.taps - 1, shape.channels), np.float32)
        delays = np.array([shape.lookaheads] * 2, np.int32)
        sizes = network.word_head_size, network.size, network.inputs
        self.state: NetworkState = history, delays, sizes, network.filler_cost, network.weights

    def copy(self) -> "NetworkStream":
        twin = NetworkStream(self._network)
        twin.state[0][:], twin.state[1][:] = self.state[:2]
        return twin

    def feed(self, windows: Floats) -> tuple[Floats, Floats]:
        """From strides (n, inputs) to the embeddings and distances of the rows now complete."""
        return run_network(as_floats(windows, None, self._network.inputs), self.state)


@vector_kernel
def _normalise(values: Floats) -> None:
    channels = values.shape[1]
    for row in range(len(values)):
        total = squares = np.float32(0)
        for i in range(channels):
            total += values[row, i]
        mean = total / np.float32(channels)
        for i in range(channels):
            squares += (values[row, i] - mean) * (values[row, i] - mean)
        scale = np.float32(1 / np.sqrt(squares / channels + NORM_FLOOR))
        for i in range(channels):
            values[row, i] = (values[row, i] - mean) * scale


@inlined
def _copy(source: Floats, target: Floats) -> None:
    """Several times quicker than numba's slice assignment."""
    for row in range(len(source)):
        for i in range(source.shape[1]):
            target[row, i] = source[row, i]


@vector_kernel
def _down_from_best(scores: Floats, distances: Floats) -> None:
    # Offset to be positive, floats sort as their bits do, and integer maxima vectorise.
    for i in range(len(scores)):
        distances[i] = max(scores[i] + np.float32(512), np.float32(0))
    bits = distances.view(np.int32)
    top = np.int32(0)
    for i in range(len(bits)):
        top = max(top, bits[i])
    first, bits[0] = distances[0], top
    best, distances[0] = distances[0], first
    for i in range(len(distances)):
        distances[i] = best - distances[i]


@vector_kernel
def _head_distances(embeddings: Floats, head: _Levels, factors: Floats, size: int) -> Floats:
    distances = np.empty((len(embeddings), size), np.float32)
    for first in range(0, len(embeddings), _HEAD_ROWS):
        scores = product(embeddings[first : first + _HEAD_ROWS], head, factors, False)
        for at in range(len(scores)):
            row = distances[first + at]
            if embeddings[first + at].any():
                _down_from_best(scores[at, :size], row)
            else:
                row[:], row[SILENCE] = DISTANCE_AT_REST, 0
    return distances


@vector_kernel
def run_network(windows: Floats, state: NetworkState) -> tuple[Floats, Floats]:
    """The unchecked kernel of `NetworkStream`, for other kernels."""
    history, delays, (word_head_size, size, _), filler_cost, weights = state
    lookaheads, still_early = delays[0], delays[1]
    entry, entry_scales, filters, expand, expand_scales, contract, contract_scales = weights[:7]
    embed, embed_scales, heads, head_scales = weights[7:]
    blocks, taps, channels = filters.shape
    values = product(windows, entry, entry_scales, False)
    for block in range(blocks):
        strides = len(values)
        joined = np.empty((taps - 1 + strides, channels), np.float32)
        _copy(history[block], joined)
        _copy(values, joined[taps - 1 :])
        _copy(joined[strides:], history[block])
        # Outputs from before the stream began are dropped, as zero padding does in training.
        early = min(int(still_early[block]), strides)
        still_early[block] -= early
        filtered = np.zeros((strides - early, channels), np.float32)
        for row in range(len(filtered)):
            for tap in range(taps):
                source = joined[early + row + tap]
                for i in range(channels):
                    filtered[row, i] += filters[block, tap, i] * source[i]
        _normalise(filtered)
        hidden = product(filtered, expand[block], expand_scales[block], False)
        values = product(hidden, contract[block], contract_scales[block], True)
        centred = joined[early + taps - 1 - lookaheads[block] :]
        for row in range(len(values)):
            for i in range(channels):
                values[row, i] += centred[row, i]
    _normalise(values)
    embeddings = product(values, embed, embed_scales, False).reshape(-1, EMBEDDING)
    distances = np.empty((len(embeddings), size), np.float32)
    for first in range(0, len(embeddings), _HEAD_ROWS):
        scores = product(embeddings[first : first + _HEAD_ROWS], heads, head_scales, False)
        for at in range(len(scores)):
            row = distances[first + at]
            _down_from_best(scores[at, :word_head_size], row[:word_head_size])
            _down_from_best(scores[at, word_head_size:size], row[word_head_size:])
            # The gap between words takes silence freely, and speech that is no word at a price.
            row[SILENCE] = min(row[SILENCE], row[OTHER_SPEECH] + np.float32(filler_cost))
    return embeddings, distances
