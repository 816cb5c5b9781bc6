"""The shape of the learned metric's network, shared by training and by the compiled form.

It takes one stride for every four frames (40 ms) and gives two rows for each:

    8 frames -> linear -> blocks -> norm -> linear -> 2 embeddings -> linear -> 2 rows
    block(x) = x + contract(relu(expand(norm(filter over some strides(x)))))
"""

from collections.abc import Mapping
from typing import NamedTuple

from engine.basics.arrays import Floats
from engine.frontend.frame_queue import ALL_FEATURES

FRAMES_PER_STRIDE = 4
ROWS_PER_STRIDE = 2
INPUT_FRAMES = 8  # the stride's own, and two on either side
MARGIN_FRAMES = (INPUT_FRAMES - FRAMES_PER_STRIDE) // 2
EMBEDDING = 64
NORM_FLOOR = 1e-5
# The filters of these blocks look one stride ahead, and together they make the network's delay.
_BLOCKS_THAT_LOOK_AHEAD = (0, 1, 2, 4)
LOOKAHEAD_STRIDES = len(_BLOCKS_THAT_LOOK_AHEAD)


class Shape(NamedTuple):
    """The defaults are those of a newly trained model."""

    features: int = ALL_FEATURES  # how many it reads of each frame's, from the first
    channels: int = 224
    hidden: int = 448
    taps: int = 7
    blocks: int = 9

    @property
    def lookaheads(self) -> list[int]:
        return [int(block in _BLOCKS_THAT_LOOK_AHEAD) for block in range(self.blocks)]

    @staticmethod
    def of(arrays: Mapping[str, Floats]) -> "Shape":
        channels, taps = arrays["blocks.0.filter"].shape
        shape = Shape(
            arrays["input.weight"].shape[-1] // INPUT_FRAMES,
            channels,
            len(arrays["blocks.0.expand.bias"]),
            taps,
            sum(name.endswith(".filter") for name in arrays),
        )
        if shape.features > ALL_FEATURES or taps < 2 or sum(shape.lookaheads) < LOOKAHEAD_STRIDES:
            raise ValueError("no network has this shape")
        return shape
