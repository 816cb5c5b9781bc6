"""Whisper's encoder, on our own integer product."""

from collections.abc import Mapping

import numpy as np

from engine.basics.arrays import Floats, as_floats
from engine.basics.courtesy import give_way
from engine.large.kernels import attention, gelu, normalised
from engine.large.mel import MEL_BANDS
from engine.large.shape import (
    CONVOLUTION_FRAMES,
    MATRICES,
    Linear,
    convolution,
    layer_count,
    layer_matrices,
)
from engine.model.network.integer_product import WideLayer


class Encoder:
    """Never changes, so any number of threads may share one."""

    def __init__(self, whisper: Mapping[str, Floats], changes: Mapping[str, Floats] = {}) -> None:
        """`changes` are a head's arrays. Without them, it is Whisper as it was published."""
        self._convolutions = [WideLayer(*convolution(whisper, number)) for number in (1, 2)]
        self._positions = whisper["embed_positions.weight"]
        self._layers = []
        for layer in range(layer_count(whisper)):
            own = layer_matrices(whisper, layer)
            changed = (_changed(own[name], changes, f"layers.{layer}.{name}") for name in MATRICES)
            self._layers.append([WideLayer(*linear) for linear in changed])

    def encode(self, mel: Floats) -> list[Floats]:
        """The output of each layer, with a row for every two frames.

        The table of positions is cut to the clip, which is never padded to Whisper's 30 s.
        """
        values = as_floats(mel, None, MEL_BANDS)
        if not 0 < len(values) <= 2 * len(self._positions):
            raise ValueError(f"the encoder takes 1 to {2 * len(self._positions)} frames")
        for stride, layer in enumerate(self._convolutions, 1):
            padded = np.pad(values, ((1, 1), (0, 0)))
            shifted = [padded[at:][: len(values) : stride] for at in range(CONVOLUTION_FRAMES)]
            values = gelu(layer(np.hstack(shifted)))
        values, outputs = values + self._positions[: len(values)], []
        for attend, merge, expand, contract in self._layers:
            give_way()
            values = values + merge(attention(attend(normalised(values))))
            values += contract(gelu(expand(normalised(values))))
            outputs.append(values)
        return outputs


def _changed(linear: Linear, changes: Mapping[str, Floats], name: str) -> Linear:
    if f"{name}.up.weight" not in changes:
        return linear
    change = np.einsum("or,ri->oi", changes[f"{name}.up.weight"], changes[f"{name}.down.weight"])
    return linear[0] + change, linear[1]
