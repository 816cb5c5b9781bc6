"""Orthogonalised momentum (Muon) for the hidden matrices, and AdamW for the rest.

For the same time on a CPU it reaches a lower loss than AdamW alone. PyTorch's own Muon always
computes in bfloat16, which many processors only emulate.
"""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import torch
from torch import Tensor, nn

from engine.training.learning.torch_network import has_quick_bfloat16

_MOMENTUM = 0.95
_WEIGHT_DECAY = 0.06


class Optimiser:
    def __init__(self, network: nn.Module) -> None:
        """A network may have `rate_shares`: by the start of their names, for gentler matrices."""
        self._rate_shares: list[float] = []
        shares: Mapping[str, float] = getattr(network, "rate_shares", {})
        self._matrices: list[Tensor] = []
        others: list[Tensor] = []
        for name, parameter in network.named_parameters():
            hidden = name.endswith(".weight") and "head" not in name
            (self._matrices if hidden else others).append(parameter)
            self._rate_shares += [shares.get(name.partition(".")[0], 1.0)] * hidden
        self._velocities = [torch.zeros_like(matrix) for matrix in self._matrices]
        self._adam = torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.01)
        self._precision = torch.bfloat16 if has_quick_bfloat16() else torch.float32

    def step(self, rate: float, workers: Executor) -> None:
        rates = [rate * share for share in self._rate_shares]
        moved = workers.map(self._move, rates, self._matrices, self._velocities)
        self._adam.param_groups[0]["lr"] = rate
        self._adam.step()
        list(moved)

    @torch.no_grad()
    def _move(self, rate: float, matrix: Tensor, velocity: Tensor) -> None:
        assert matrix.grad is not None
        velocity.mul_(_MOMENTUM).add_(matrix.grad)
        update = _orthogonalised(matrix.grad.add(velocity, alpha=_MOMENTUM).to(self._precision))
        # This scale gives the update the size that AdamW's has, so they share one rate.
        scale = 0.2 * max(matrix.shape) ** 0.5
        matrix.mul_(1 - rate * _WEIGHT_DECAY).sub_(update, alpha=rate * scale)

    def state(self) -> dict[str, Any]:
        return {"velocities": self._velocities, "adam": self._adam.state_dict()}

    def restore(self, state: dict[str, Any]) -> None:
        self._velocities = state["velocities"]
        self._adam.load_state_dict(state["adam"])


def _orthogonalised(matrix: Tensor) -> Tensor:
    """Bring all singular values near 1 by a quintic Newton-Schulz iteration."""
    tall = matrix.shape[0] > matrix.shape[1]
    wide = (matrix.T if tall else matrix) / (torch.linalg.norm(matrix) + 1e-12)
    for _ in range(4):
        gram = wide @ wide.T
        polynomial = torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
        wide = torch.addmm(wide, polynomial, wide, beta=3.4445)
    result: Tensor = wide.T if tall else wide
    return result
