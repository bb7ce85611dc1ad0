"""Generating the examples, and fitting the network to them."""

import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from bgmodel.imaging import Array
from bgmodel.masks.features import FEATURES
from training.examples import CERTAIN, PER_CLIP, UNKNOWN
from training.network import WIDTHS, MaskNetwork
from training.optimiser import Muon
from training.scenes.textures import SIDE

BATCH = 8
MUON_RATE, ADAM_RATE, WARM_UP, DECAY = 0.005, 1.5e-3, 100, 0.025


@dataclass(frozen=True)
class Examples:
    features: Tensor  # (n, h, w, FEATURES) int8
    labels: Tensor  # (n, 4, h, w) uint8


def collect(clips: Iterable[tuple[Array, ...]], count: int) -> Examples:
    """`clips` are `count` results of `make_examples`."""
    examples = Examples(
        torch.empty((count * PER_CLIP, SIDE, SIDE, FEATURES), dtype=torch.int8),
        torch.empty((count * PER_CLIP, 4, SIDE, SIDE), dtype=torch.uint8),
    )
    for number, clip in enumerate(clips):
        features, labels = map(torch.from_numpy, clip)
        rows = slice(number * PER_CLIP, (number + 1) * PER_CLIP)
        examples.features[rows] = features.permute(0, 2, 3, 1)
        examples.labels[rows] = labels
        if (number + 1) % 250 == 0:
            print(f"{number + 1} of {count} clips", file=sys.stderr)
    return examples


def train(network: MaskNetwork, examples: Examples, steps: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    network.to(memory_format=torch.channels_last).train()
    # Muon is for the hidden layers' full kernels.
    hidden = [p for p in network.parameters() if p.ndim == 4 and min(p.shape[:2]) >= WIDTHS[0]]
    rest = [p for p in network.parameters() if not any(p is kernel for kernel in hidden)]
    optimisers = [
        Muon(hidden, MUON_RATE, DECAY),
        torch.optim.AdamW(rest, ADAM_RATE, betas=(0.9, 0.98), weight_decay=0.01),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(each, lambda step: min(step / WARM_UP, 1 - step / steps))
        for each in optimisers
    ]
    halved = torch.cpu._is_avx512_bf16_supported()  # elsewhere, half precision is the slower
    began, losses = time.monotonic(), []
    for step in range(1, steps + 1):
        planes, labels = _batch(examples, rng)
        tiled = step % 3 == 0
        with torch.autocast("cpu", enabled=halved):
            logits = _untiled(network(_tiled(planes))) if tiled else network(planes)
        loss = _loss(logits.float(), labels)
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        for each in (*optimisers, *schedules):
            each.step()
        losses.append(loss.item())
        if step % 500 == 0:
            minutes = (time.monotonic() - began) / 60
            print(
                f"step {step}: loss {np.mean(losses[-500:]):.4f}, {minutes:.1f} min",
                file=sys.stderr,
            )
    network.eval()


def typical_planes(examples: Examples) -> Tensor:
    """The network's input for a spread of the examples."""
    chosen = examples.features[:: max(1, len(examples.features) // 200)]
    return chosen.permute(0, 3, 1, 2).float()


def _batch(examples: Examples, rng: np.random.Generator) -> tuple[Tensor, Tensor]:
    chosen = torch.from_numpy(rng.integers(len(examples.labels), size=BATCH))
    planes, labels = examples.features[chosen], examples.labels[chosen]
    planes[: BATCH // 2], labels[: BATCH // 2] = (
        planes[: BATCH // 2].flip(2),
        labels[: BATCH // 2].flip(3),
    )
    # Most things stand upright, but a camera can look down or be turned.
    planes[::8], labels[::8] = planes[::8].transpose(1, 2).clone(), labels[::8].mT.clone()
    return planes.permute(0, 3, 1, 2).float(), labels


def _tiled(pictures: Tensor) -> Tensor:
    """Four pictures in one: in a real frame, most pixels lie far from any border."""
    rows = [torch.cat(half.chunk(2), 3) for half in pictures.chunk(2)]
    return torch.cat(rows, 2).contiguous(memory_format=torch.channels_last)


def _untiled(pictures: Tensor) -> Tensor:
    return torch.cat([part for row in pictures.chunk(2, 2) for part in row.chunk(2, 3)])


def _loss(logits: Tensor, labels: Tensor) -> Tensor:
    """Cross-entropy, and Dice's loss for each picture, so that small things count as well."""
    known = functional.pixel_unshuffle((labels[:, :1] != UNKNOWN).float(), 2)
    shares = labels.float() / CERTAIN
    objects = functional.pixel_unshuffle(shares[:, :1], 2) * known
    others = functional.avg_pool2d(shares[:, 1:], 2).clamp(max=1)
    entropy = functional.binary_cross_entropy_with_logits
    found = logits[:, :4].sigmoid() * known
    errors = (found - objects).square().sum((1, 2, 3))
    dice = errors / ((found.square() + objects.square()).sum((1, 2, 3)) + 25)
    return (
        2 * entropy(logits[:, :4], objects, known)
        + dice.mean()
        + 3 * entropy(logits[:, 4:], others, known.amin(1, keepdim=True))
    )
