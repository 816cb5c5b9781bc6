"""The trainable form of the network that `engine.model.network.shape` describes."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from engine.frontend.frame_queue import silent_features
from engine.model.network.shape import (
    EMBEDDING,
    FRAMES_PER_STRIDE,
    INPUT_FRAMES,
    MARGIN_FRAMES,
    NORM_FLOOR,
    ROWS_PER_STRIDE,
    Shape,
)


def norm(values: Tensor) -> Tensor:
    return functional.layer_norm(values, values.shape[-1:], eps=NORM_FLOOR)


class _Block(nn.Module):
    def __init__(self, shape: Shape, lookahead: int) -> None:
        super().__init__()
        self.ahead, self.behind = lookahead, shape.taps - 1 - lookahead
        nearness = 0.8 ** (torch.arange(shape.taps) - self.behind).abs()
        self.filter = nn.Parameter(0.4 * nearness * torch.randn(shape.channels, shape.taps))
        self.expand = nn.Linear(shape.channels, shape.hidden)
        self.contract = nn.Linear(shape.hidden, shape.channels)

    def forward(self, values: Tensor, silence: Tensor) -> tuple[Tensor, Tensor]:
        """`silence` is the input in endless silence, which is what comes before a stream."""
        before, after = (silence.expand(len(values), n, -1) for n in (self.behind, self.ahead))
        # As a two-dimensional convolution it reads the channels in place, which is much quicker.
        padded = torch.cat((before, values, after), 1).transpose(1, 2).unsqueeze(2)
        filtered = functional.conv2d(padded, self.filter[:, None, None], groups=len(self.filter))
        change = self._change(filtered.squeeze(2).transpose(1, 2).flatten(0, 1))
        with torch.no_grad():
            silence = silence + self._change(silence * self.filter.sum(1))
        return values + change.view_as(values), silence

    def _change(self, filtered: Tensor) -> Tensor:
        change: Tensor = self.contract(self.expand(norm(filtered)).relu_())
        return change


class TorchNetwork(nn.Module):
    def __init__(self, shape: Shape, word_head_size: int, phone_head_size: int) -> None:
        super().__init__()
        self._silence = torch.tensor(silent_features()[: shape.features])
        self.input = nn.Linear(INPUT_FRAMES * shape.features, shape.channels)
        self.blocks = nn.ModuleList(_Block(shape, ahead) for ahead in shape.lookaheads)
        self.embed = nn.Linear(shape.channels, ROWS_PER_STRIDE * EMBEDDING)
        self.word_head = nn.Linear(EMBEDDING, word_head_size)
        self.phone_head = nn.Linear(EMBEDDING, phone_head_size)

    def lower_precision(self) -> None:
        """Compute in bfloat16, except in the heads, whose scores need more digits."""
        for part in (self.input, self.blocks, self.embed):
            part.to(torch.bfloat16)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        """From features (examples, frames, any) to both heads' logits (examples, rows, any)."""
        silence = self._silence.to(self.input.weight.dtype)
        features = features[:, :, : len(silence)].to(silence.dtype)
        margins = MARGIN_FRAMES, MARGIN_FRAMES + -features.shape[1] % FRAMES_PER_STRIDE
        before, after = (silence.expand(len(features), frames, -1) for frames in margins)
        windows = torch.cat((before, features, after), 1).unfold(1, INPUT_FRAMES, FRAMES_PER_STRIDE)
        values = self.input(windows.transpose(2, 3).flatten(2))
        silence = self.input(silence.repeat(1, INPUT_FRAMES)).detach()
        for block in self.blocks:
            values, silence = block(values, silence)
        embeddings = self.embed(norm(values)).view(len(features), -1, EMBEDDING).float()
        return self.word_head(embeddings), self.phone_head(embeddings)


def has_quick_bfloat16() -> bool:
    """Where the processor only emulates it, it is slower than float32."""
    return bool(getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)())
