"""Muon: momentum whose step is made orthogonal, so that every direction learns at one pace.

On this network it reaches AdamW's loss in far fewer steps. The method is Keller Jordan's.
PyTorch's own takes no convolutions, and computes in a number type that is slow on most processors.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

MOMENTUM = 0.95
NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)  # five rounds bring any singular value near 1


class Muon(torch.optim.Optimizer):
    def __init__(self, kernels: Iterable[Tensor], lr: float, weight_decay: float) -> None:
        super().__init__(kernels, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            directions = []
            for kernel in group["params"]:
                if "velocity" not in (state := self.state[kernel]):
                    state["velocity"] = torch.zeros_like(kernel)
                state["velocity"].lerp_(kernel.grad, 1 - MOMENTUM)
                directions.append(_rows(kernel.grad.lerp(state["velocity"], MOMENTUM)))
            for kernel, direction in zip(group["params"], _orthogonal(directions), strict=True):
                kernel.mul_(1 - group["lr"] * group["weight_decay"])
                pixels = kernel.permute(0, 2, 3, 1)
                pixels.sub_(direction.view(pixels.shape), alpha=group["lr"])


def _rows(kernel: Tensor) -> Tensor:
    return kernel.permute(0, 2, 3, 1).flatten(1)


def _orthogonal(matrices: list[Tensor]) -> list[Tensor]:
    """The rounds work on the Gram matrices alone, which are small, and on all of them at once."""
    linear, cubic, quintic = NEWTON_SCHULZ
    matrices = [each / (each.norm() + 1e-7) for each in matrices]
    side = max(map(len, matrices))
    grams = matrices[0].new_zeros(len(matrices), side, side)
    for gram, matrix in zip(grams, matrices, strict=True):
        gram[: len(matrix), : len(matrix)] = matrix @ matrix.T
    total = identity = torch.eye(side, device=grams.device)
    grams += 1e-6 * identity  # rounding must not leave an eigenvalue below zero
    for _ in range(5):
        factor = torch.baddbmm(grams, grams, grams, beta=cubic, alpha=quintic) + linear * identity
        total, grams = factor @ total, factor @ grams @ factor
    return [each[: len(m), : len(m)] @ m for each, m in zip(total, matrices, strict=True)]
