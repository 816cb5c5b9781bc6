"""The trainable form of the large model that `engine.large.shape` describes."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from engine.basics.arrays import Floats
from engine.large.shape import (
    ATTENTION_WIDTH,
    CONVOLUTION_FRAMES,
    MATRICES,
    Linear,
    convolution,
    layer_count,
    layer_matrices,
    layers_read,
)
from engine.model.network.integer_product import WideLayer
from engine.model.network.shape import EMBEDDING
from engine.training.learning.torch_network import norm

_RANK = 16
_CHANNELS, _HIDDEN, _TAPS, _BLOCKS = 192, 384, 9, 3


class _Frozen:
    """One of Whisper's matrices, in 8-bit integers both ways.

    That is half as quick again as floats, and the head gets used to the rounding that it will meet.
    """

    def __init__(self, linear: Linear) -> None:
        self._forward = WideLayer(*linear)
        self._backward = WideLayer(linear[0].T, np.zeros_like(linear[0][0]))

    def __deepcopy__(self, memo: object) -> "_Frozen":
        return self

    def __call__(self, values: Tensor) -> Tensor:
        result: Tensor = _Product.apply(values, self._forward, self._backward)  # type: ignore[no-untyped-call]
        return result


class _Product(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, values: Tensor, forward: WideLayer, backward: WideLayer) -> Tensor:
        context.backward_layer = backward
        return torch.from_numpy(forward(values.detach().numpy()))

    @staticmethod
    def backward(context: Any, *pulls: Tensor) -> tuple[Tensor, None, None]:
        # The product takes what is below 1e-12 for zero, and gradients are small.
        scale = 2.0**20
        pull = context.backward_layer((pulls[0] * scale).numpy())
        return torch.from_numpy(pull).div_(scale), None, None


class _Changed(nn.Module):
    """A frozen matrix, and a change of low rank that begins at nothing."""

    def __init__(self, linear: Linear) -> None:
        super().__init__()
        self._frozen, (outputs, inputs) = _Frozen(linear), linear[0].shape
        self.down, self.up = nn.Linear(inputs, _RANK, False), nn.Linear(_RANK, outputs, False)
        nn.init.zeros_(self.up.weight)

    def forward(self, values: Tensor) -> Tensor:
        return self._frozen(values).addmm_(self.down(values), self.up.weight.T)


class _Layer(nn.Module):
    def __init__(self, matrices: Mapping[str, Linear]) -> None:
        super().__init__()
        self.attend, self.merge, self.expand, self.contract = (
            _Changed(matrices[name]) for name in MATRICES
        )

    def forward(self, values: Tensor, clips: int) -> Tensor:
        """`values` has the rows of all the clips, one clip after another."""
        heads = values.shape[1] // ATTENTION_WIDTH
        parts = self.attend(norm(values)).view(clips, -1, 3, heads, ATTENTION_WIDTH)
        queries, keys, offers = parts.permute(2, 0, 3, 1, 4).contiguous()
        attended = (queries @ keys.mT).softmax(3) @ offers
        values = values + self.merge(attended.transpose(1, 2).reshape(values.shape))
        return torch.add(values, self.contract(functional.gelu(self.expand(norm(values)))))


class _Block(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        nearness = 0.6 ** (torch.arange(_TAPS) - _TAPS // 2).abs()
        self.filter = nn.Parameter(0.4 * nearness * torch.randn(_CHANNELS, _TAPS))
        self.expand, self.contract = nn.Linear(_CHANNELS, _HIDDEN), nn.Linear(_HIDDEN, _CHANNELS)

    def forward(self, values: Tensor) -> Tensor:
        filters, planes = self.filter[:, None, None], values.transpose(1, 2).unsqueeze(2)
        filtered = functional.conv2d(planes, filters, None, 1, (0, _TAPS // 2), 1, _CHANNELS)
        change: Tensor = self.contract(self.expand(norm(filtered.squeeze(2).mT)).relu_())
        return values + change


class TorchLarge(nn.Module):
    # Changed any faster, Whisper forgets the voices that it has heard and our corpus has not.
    rate_shares: ClassVar[Mapping[str, float]] = {"layers": 0.25}

    def __init__(self, whisper: Mapping[str, Floats], word_head_size: int, phone_head_size: int):
        super().__init__()
        self._convolutions = [_Frozen(convolution(whisper, number)) for number in (1, 2)]
        self._positions = torch.tensor(whisper["embed_positions.weight"])
        self._read = layers_read(count := layer_count(whisper))
        self.layers = nn.ModuleList(_Layer(layer_matrices(whisper, n)) for n in range(count))
        self.input = nn.Linear(len(self._read) * self._positions.shape[1], _CHANNELS)
        self.blocks = nn.ModuleList(_Block() for _ in range(_BLOCKS))
        self.embed = nn.Linear(_CHANNELS, EMBEDDING)
        self.word_head = nn.Linear(EMBEDDING, word_head_size)
        self.phone_head = nn.Linear(EMBEDDING, phone_head_size)

    def forward(self, mel: Tensor, changes_whisper: bool = True) -> tuple[Tensor, Tensor]:
        """From mel (clips, frames, bands) to both heads' logits (clips, rows, any)."""
        with torch.set_grad_enabled(changes_whisper and torch.is_grad_enabled()):
            encoded = self._encoded(mel)
        values = self.input(encoded)
        for block in self.blocks:
            values = block(values)
        embeddings = self.embed(norm(values))
        return self.word_head(embeddings), self.phone_head(embeddings)

    def _encoded(self, values: Tensor) -> Tensor:
        clips = len(values)
        for stride, layer in enumerate(self._convolutions, 1):
            windows = functional.pad(values, (0, 0, 1, 1)).unfold(1, CONVOLUTION_FRAMES, stride)
            values = functional.gelu(layer(windows.mT.flatten(2).flatten(0, 1)))
            values = values.view(clips, -1, values.shape[1])
        values, read = (values + self._positions[: values.shape[1]]).flatten(0, 1), []
        for number, block in enumerate(self.layers):
            values = block(values, clips)
            if number in self._read:
                read.append(norm(values))
        return torch.cat(read, 1).view(clips, -1, self.input.in_features)
