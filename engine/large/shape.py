"""The shape of the large model, shared by training and by the compiled form.

    mel -> two convolutions -> + positions -> Whisper's layers -> our head -> embeddings
    layer(x) = y + contract(gelu(expand(norm(y)))), where y = x + merge(attention(attend(norm(x))))

The head file adds a change of low rank to each of a layer's four matrices. The head itself reads
two of the layers, and is made of blocks like the bundled network's.
"""

from collections.abc import Mapping

import numpy as np

from engine.basics.arrays import Floats

ATTENTION_WIDTH = 64  # of one of a layer's attention heads, in every size of Whisper
MATRICES = "attend", "merge", "expand", "contract"
CONVOLUTION_FRAMES = 3

Linear = tuple[Floats, Floats]  # weights (outputs, inputs) and a bias


def layer_count(whisper: Mapping[str, Floats]) -> int:
    return sum(name.endswith(".fc1.weight") for name in whisper)


def layers_read(count: int) -> tuple[int, int]:
    """The last layer knows words best, and one below it has kept more of their timing."""
    return count * 2 // 3 - 1, count - 1


def convolution(whisper: Mapping[str, Floats], number: int) -> Linear:
    """As a matrix that takes three frames side by side."""
    weights = whisper[f"conv{number}.weight"].transpose(0, 2, 1)
    return weights.reshape(len(weights), -1), whisper[f"conv{number}.bias"]


def layer_matrices(whisper: Mapping[str, Floats], layer: int) -> dict[str, Linear]:
    """By the names in MATRICES. The gains of the norms and the scale of attention are folded in."""

    def part(name: str) -> Linear:
        weights = whisper[f"layers.{layer}.{name}.weight"]
        return weights, whisper.get(f"layers.{layer}.{name}.bias", np.zeros_like(weights[:, 0]))

    def after_norm(norm: str, weights: Floats, bias: Floats) -> Linear:
        gain, shift = (whisper[f"layers.{layer}.{norm}.{kind}"] for kind in ("weight", "bias"))
        return weights * gain, bias + (weights * shift).sum(axis=1)

    query, key, value = (part(f"self_attn.{name}_proj") for name in "qkv")
    scaled = tuple(array * np.float32(ATTENTION_WIDTH**-0.5) for array in query)
    attend = map(np.concatenate, zip(scaled, key, value, strict=True))
    return {
        "attend": after_norm("self_attn_layer_norm", *attend),
        "merge": part("self_attn.out_proj"),
        "expand": after_norm("final_layer_norm", *part("fc1")),
        "contract": part("fc2"),
    }
