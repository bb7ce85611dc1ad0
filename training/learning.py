"""Fitting the network to examples, one step at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from bgmodel.imaging import Array
from bgmodel.masks.features import FEATURES
from training.batches import Batch, make_batch
from training.examples import AREA, AREA_STEP, CHANNELS, OUTPUTS, UNKNOWN, Example
from training.network import MaskNetwork
from training.optimiser import Muon
from training.recipe import Recipe

WARM_UP, DECAY, ADAM_SHARE = 200, 0.02, 0.3  # steps; of the weights; of the recipe's rate
SETTLING = 0.1  # share of the steps, at the end, in which the normalisations stand as in use
USUAL_AREA, SMALLEST_AREA = 600, 12  # pixels of an object: whose weight is 1, and the greatest
CHANNEL_WEIGHTS = (0.5, 0.5, 0.5, 0.5, 0.5, 0.7, 0.7)
FEW_PIXELS = 25  # an example with fewer of an object hardly counts in Dice's loss


class Learner:
    """The network and its optimisers, on a GPU if there is one."""

    def __init__(self, recipe: Recipe) -> None:
        torch.manual_seed(recipe.seed)
        torch.set_num_threads(1)  # more threads would sum in another order
        self.device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
        self.network = MaskNetwork(recipe.widths).to(self.device, memory_format=torch.channels_last)
        # Without these instructions, half precision is the slower.
        self._halved = self.device.type == "cpu" and torch.cpu._is_avx512_bf16_supported()
        self._recipe, self._steps = recipe, 0
        self._weights = torch.from_numpy(area_weights(recipe.equality)).to(self.device)
        # Muon is for the hidden layers' full kernels.
        parameters = list(self.network.parameters())
        hidden = [p for p in parameters if p.ndim == 4 and min(p.shape[:2]) >= FEATURES]
        rest = [p for p in parameters if not any(p is kernel for kernel in hidden)]
        self._optimisers = (
            Muon(hidden, recipe.rate, DECAY),
            torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0.01, fused=True),
        )

    def state(self) -> list[Any]:
        return [self._steps, *(each.state_dict() for each in (self.network, *self._optimisers))]

    def restore(self, state: list[Any]) -> None:
        self._steps, *parts = state
        for each, part in zip((self.network, *self._optimisers), parts, strict=True):
            each.load_state_dict(part)

    def train(self, examples: Sequence[Example], rng: Generator) -> float:
        """Take one round's steps, and return their mean loss."""
        losses = [self._step(make_batch(examples, rng)) for _ in range(self._recipe.steps)]
        self.network.eval()
        return float(torch.stack(losses).mean())

    @torch.no_grad()
    def average_with(self, earlier: dict[str, Tensor]) -> None:
        """Go halfway back to earlier weights, which keeps most of what either set is good at."""
        for name, weights in self.network.named_parameters():
            weights.lerp_(earlier[name], 0.5)

    @torch.no_grad()
    def logits(self, features: Array) -> Array:
        """Return the network's output for an example, laid out as its labels are."""
        return np.asarray(self.network(self._planes(features).float())[0].permute(1, 2, 0).cpu())

    def _step(self, batch: Batch) -> Tensor:
        self._steps += 1
        recipe, done = self._recipe, (self._steps - 1) / self._recipe.steps
        left = 1 - (self._steps - 1) / (recipe.rounds * recipe.steps)
        if left <= 0:
            left = SETTLING * (1 - (done - recipe.rounds) / recipe.finishing_rounds)
        rate = recipe.rate * min(self._steps / WARM_UP, left)
        self.network.train(left > SETTLING)
        with torch.autocast("cpu", enabled=self._halved):
            planes = self._planes(batch.features)
            logits = self.network(planes.bfloat16() if self._halved else planes.float())
        loss = self._loss(logits[0].permute(1, 2, 0).float().flatten(0, 1), batch)
        self.network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(self.network.parameters(), 2.0, foreach=True)
        for optimiser, share in zip(self._optimisers, (1, ADAM_SHARE), strict=True):
            optimiser.param_groups[0]["lr"] = share * rate
            optimiser.step()
        return loss.detach()

    def _planes(self, features: Array) -> Tensor:
        return torch.from_numpy(features[None]).to(self.device).permute(0, 3, 1, 2)

    def _loss(self, logits: Tensor, batch: Batch) -> Tensor:
        """Cross-entropy, and Dice's loss for each example, so that a lone mistake counts too."""
        labels, numbers = (torch.from_numpy(e).to(self.device).flatten(0, 1) for e in batch[1:])
        shares, weights = labels[:, :OUTPUTS] / 255, self._weights[labels[:, AREA].long()]
        entropy = functional.binary_cross_entropy_with_logits(logits, shares, reduction="none")
        entropy = weights @ entropy @ logits.new_tensor(CHANNEL_WEIGHTS) / len(weights)
        found, objects = logits.sigmoid(), logits.new_zeros(OUTPUTS)
        objects[CHANNELS["object"]] = 1
        errors, sizes = (
            logits.new_zeros(batch.numbers.max() + 1).index_add(
                0, numbers, e @ objects * (weights > 0)
            )
            for e in ((found - shares).square(), found.square() + shares.square())
        )
        return entropy + (errors / (sizes + FEW_PIXELS)).mean()


def area_weights(equality: float) -> Array:
    """Return the weight in the loss for each value of the labels' channel `AREA`."""
    areas = 2 ** (np.arange(256) / AREA_STEP)
    weights = (USUAL_AREA / areas.clip(SMALLEST_AREA, USUAL_AREA)) ** equality
    weights[UNKNOWN] = 0
    return weights.astype(np.float32)
