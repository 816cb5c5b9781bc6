"""The compiled form of the network: from features to embeddings and distances, as a stream."""

import copy
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.basics.arrays import Floats, Ints, as_floats
from engine.basics.kernels import int64, vector_kernel, vector_part
from engine.frontend.rows import DISTANCE_AT_REST
from engine.model.inventory import OTHER_SPEECH, SILENCE
from engine.model.network.integer_product import aligned, product, quantise_layer
from engine.model.network.product_tile import LEVEL, PANEL
from engine.model.network.shape import (
    EMBEDDING,
    INPUT_FRAMES,
    NORM_FLOOR,
    ROWS_PER_STRIDE,
    Shape,
)

_HEAD_ROWS = 8  # the heads are so wide that more rows would push the weights out of the cache
_Levels = NDArray[np.int8]


class _Weights(NamedTuple):
    """Each layer is its levels and its factors. Those of the blocks are stacked."""

    entry: _Levels
    entry_factors: Floats
    filters: Floats  # (blocks, taps, channels)
    expand: _Levels
    expand_factors: Floats
    contract: _Levels
    contract_factors: Floats
    embed: _Levels
    embed_factors: Floats


class Outputs:
    """The last layer, from embeddings to distances. The large model has one too.

    A distance is a prototype's scaled log likelihood, measured down from the best in its head.
    So a path's total is its gap to an unconstrained path, and no softmax is needed.
    """

    def __init__(
        self, arrays: Mapping[str, Floats], prior_weight: float, filler_cost: float
    ) -> None:
        heads, biases = (
            np.concatenate([arrays[f"word_head.{part}"], arrays[f"phone_head.{part}"]])
            for part in ("weight", "bias")
        )
        self.size = len(biases)
        self.word_head_size = len(arrays["word_head.bias"])
        self.filler_cost = float(filler_cost)
        biases = biases - prior_weight * as_floats(arrays["log_priors"], self.size)
        self._heads = quantise_layer(as_floats(heads, None, EMBEDDING), biases)

    def distances(self, embeddings: Floats) -> Floats:
        """Both heads' columns. An embedding of zeros is a row at which the network rested."""
        embeddings = as_floats(embeddings, None, EMBEDDING)
        distances = _head_distances(embeddings, *self._heads, self.word_head_size, self.size)
        # The gap between words takes silence freely, and speech that is no word at a price.
        gaps = distances[:, SILENCE]
        np.minimum(gaps, distances[:, OTHER_SPEECH] + np.float32(self.filler_cost), out=gaps)
        return distances


class Network(Outputs):
    """Weights that many streams share."""

    def __init__(
        self, arrays: Mapping[str, Floats], prior_weight: float, filler_cost: float
    ) -> None:
        super().__init__(arrays, prior_weight, filler_cost)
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

        filters = [arrays[f"blocks.{block}.filter"].T for block in range(blocks)]
        weights = _Weights(
            *layer("input", channels, self.inputs),
            as_floats(filters, blocks, taps, channels),
            *stacked("expand", hidden, channels),
            *stacked("contract", channels, hidden),
            *layer("embed", ROWS_PER_STRIDE * EMBEDDING, channels),
        )
        self.weights: tuple[NDArray[Any], ...] = tuple(weights)  # numba checks a plain one sooner


class NetworkStream:
    """One stream's memory. Rows come out late by the sum of the blocks' look-aheads."""

    def __init__(self, network: Network) -> None:
        self.network, shape = network, network.shape
        self._history = np.zeros((shape.blocks, shape.taps - 1, shape.channels), np.float32)
        # Each block's look-ahead, and the strides that it has yet to drop.
        self._delays = np.array([shape.lookaheads] * 2, np.int32)

    def copy(self) -> "NetworkStream":
        twin = copy.copy(self)
        twin._history, twin._delays = self._history.copy(), self._delays.copy()
        return twin

    def feed(self, windows: Floats) -> tuple[Floats, Floats]:
        """From strides (n, inputs) to the embeddings and distances of the rows now complete."""
        windows = as_floats(windows, None, self.network.inputs)
        embeddings = _embed(windows, self.network.weights, self._history, self._delays)
        embeddings = embeddings.reshape(-1, EMBEDDING)
        return embeddings, self.network.distances(embeddings)


@vector_part
def normalise(values: Floats, found: Floats) -> None:
    """Give each row a mean of 0 and a variance of 1. The two must not overlap, or it is slow."""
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
            found[row, i] = (values[row, i] - mean) * scale


@vector_part
def _copy(source: Floats, target: Floats) -> None:
    for row in range(len(source)):
        for i in range(source.shape[1]):
            target[row, i] = source[row, i]


@vector_part
def _filter(joined: Floats, taps: Floats, filtered: Floats) -> None:
    for row in range(len(filtered)):
        for i in range(filtered.shape[1]):
            filtered[row, i] = 0
        for tap in range(len(taps)):
            for i in range(filtered.shape[1]):
                filtered[row, i] += taps[tap, i] * joined[row + tap, i]


@vector_kernel
def _embed(windows: Floats, arrays: Any, history: Floats, delays: Ints) -> Floats:
    weights, strides = _Weights(*arrays), len(windows)
    blocks, taps, channels = weights.filters.shape
    hidden = np.empty((strides + 1, weights.expand.shape[1] * PANEL), np.float32)
    values, normalised = (
        np.empty((strides + 1, channels), np.float32),
        np.empty((strides, channels), np.float32),
    )
    joined = np.empty((taps - 1 + strides, channels), np.float32)
    embeddings = np.empty((strides + 1, ROWS_PER_STRIDE * EMBEDDING), np.float32)
    levels = np.empty((strides + 1) * max(windows.shape[1], hidden.shape[1], channels), LEVEL)
    scales, plain, rectified = np.empty(strides, np.float32), np.bool_(False), np.bool_(True)
    product(windows, weights.entry, weights.entry_factors, plain, levels, scales, values)
    for block in range(blocks):
        _copy(history[block], joined)
        _copy(values[:strides], joined[taps - 1 :])
        _copy(joined[strides : strides + taps - 1], history[block])
        # Outputs from before the stream began are dropped, as zero padding does in training.
        early = min(int(delays[1, block]), strides)
        delays[1, block] -= early
        strides -= early
        _filter(joined[early:], weights.filters[block], values[:strides])
        normalise(values[:strides], normalised)
        layer, factors = weights.expand[block], weights.expand_factors[block]
        product(normalised[:strides], layer, factors, plain, levels, scales, hidden)
        layer, factors = weights.contract[block], weights.contract_factors[block]
        product(hidden[:strides], layer, factors, rectified, levels, scales, values)
        centred = joined[early + taps - 1 - delays[0, block] :]
        for row in range(strides):
            for i in range(channels):
                values[row, i] += centred[row, i]
    normalise(values[:strides], normalised)
    layer, factors = weights.embed, weights.embed_factors
    product(normalised[:strides], layer, factors, plain, levels, scales, embeddings)
    return embeddings[:strides]


@vector_part
def _down_from_best(scores: Floats, distances: Floats) -> None:
    # Offset to be positive, floats sort as their bits do, and integer maxima vectorise.
    top = np.int32(0)
    for i in range(len(distances)):
        distances[i] = max(scores[i] + np.float32(512), np.float32(0))
        top = max(top, np.float32(distances[i]).view(np.int32))
    best = np.int32(top).view(np.float32)
    for i in range(len(distances)):
        distances[i] = best - distances[i]


@vector_kernel
def _head_distances(
    embeddings: Floats, heads: _Levels, factors: Floats, first_head_size: int, size: int
) -> Floats:
    distances = np.empty((len(embeddings), size), np.float32)
    scores = np.empty((_HEAD_ROWS, len(heads) * PANEL), np.float32)
    levels, scales = np.empty(_HEAD_ROWS * EMBEDDING, LEVEL), np.empty(_HEAD_ROWS, np.float32)
    for row in range(len(embeddings)):
        if row % _HEAD_ROWS == 0:
            some = embeddings[row : row + _HEAD_ROWS]
            product(some, heads, factors, np.bool_(False), levels, scales, scores)
        own, heard, is_awake = distances[row], scores[row % _HEAD_ROWS], False
        for i in range(EMBEDDING):
            is_awake |= embeddings[row, i] != 0
        for first, end in ((int64(0), first_head_size), (first_head_size, size)):
            if is_awake:
                _down_from_best(heard[first:], own[first:end])
            else:
                for i in range(first, end):
                    own[i] = DISTANCE_AT_REST * (i > first)
    return distances
