"""The trainable form of the network that `engine.metrics.network_shape` describes."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from engine.frontend.features import FEATURES
from engine.metrics import network_shape as shape

_DROPOUT = 0.08


def _norm(values: Tensor) -> Tensor:
    return functional.layer_norm(values, (shape.CHANNELS,), eps=shape.NORM_FLOOR)


class _Block(nn.Module):
    def __init__(self, lookahead: int) -> None:
        super().__init__()
        self.lookahead = lookahead
        self.filter = nn.Parameter(0.3 * torch.randn(shape.CHANNELS, shape.TAPS))
        self.expand = nn.Linear(shape.CHANNELS, shape.HIDDEN)
        self.contract = nn.Linear(shape.HIDDEN, shape.CHANNELS)

    def forward(self, values: Tensor) -> Tensor:
        padded = functional.pad(values, (0, 0, shape.TAPS - 1 - self.lookahead, self.lookahead))
        # As a two-dimensional convolution it reads the channels in place, which is much quicker.
        filtered = functional.conv2d(
            padded.transpose(1, 2).unsqueeze(2), self.filter[:, None, None], groups=shape.CHANNELS
        )
        hidden = self.expand(_norm(filtered.squeeze(2).transpose(1, 2)).flatten(0, 1)).relu_()
        hidden = hidden.view(len(values), -1, shape.HIDDEN)
        if self.training:
            hidden = hidden * functional.dropout(torch.ones(len(values), 1, shape.HIDDEN), _DROPOUT)
        change: Tensor = self.contract(hidden)
        return values + change


class TorchNetwork(nn.Module):
    def __init__(self, word_head_size: int, phone_head_size: int) -> None:
        super().__init__()
        self.input = nn.Linear(shape.INPUT_FRAMES * FEATURES, shape.CHANNELS)
        self.blocks = nn.Sequential(*map(_Block, shape.BLOCK_LOOKAHEADS))
        self.embed = nn.Linear(shape.CHANNELS, shape.ROWS_PER_STRIDE * shape.EMBEDDING)
        self.word_head = nn.Linear(shape.EMBEDDING, word_head_size)
        self.phone_head = nn.Linear(shape.EMBEDDING, phone_head_size)

    def forward(self, features: Tensor) -> Tensor:
        """From features (examples, frames, FEATURES) to embeddings (examples, rows, EMBEDDING)."""
        margin = (shape.INPUT_FRAMES - shape.FRAMES_PER_STRIDE) // 2
        spare = -features.shape[1] % shape.FRAMES_PER_STRIDE
        padded = functional.pad(features, (0, 0, margin, margin + spare))
        windows = padded.unfold(1, shape.INPUT_FRAMES, shape.FRAMES_PER_STRIDE).transpose(2, 3)
        embeddings: Tensor = self.embed(_norm(self.blocks(self.input(windows.flatten(2)))))
        return embeddings.view(len(features), -1, shape.EMBEDDING)
