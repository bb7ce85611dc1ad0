"""The course of a training: rounds of new clips and steps, a calibration, and a validation.

While one round trains, worker processes generate the next one's clips. Their fits use the network
of the round before, so nothing depends on which of the two is the quicker.
"""

import hashlib
import json
import sys
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import asdict
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import torch

from bgmodel.errors import InputError
from training.calibration import platt_scaling
from training.examples import AREA, CHANNELS, UNKNOWN, Example, make_examples
from training.learning import Learner
from training.quantising import write_network
from training.recipe import Recipe
from training.scenes.textures import one_of
from training.tracks.examples import labelled_tracklets
from training.tracks.scoring import as_table, fit_weights, validated
from training.validation import score_clip, summary

CLIPS, STEPS, VALIDATION, RECORDINGS = range(
    4
)  # parts of a seed, so that no two uses share numbers
FIRST_FIT = 3  # the round from which the fit has a network
RANGE_EXAMPLES = 40  # that set the range of each layer's bytes


class Training:
    """Keeps its work in `folder`, and goes on from there if it has run before."""

    def __init__(self, recipe: Recipe, folder: Path, pool: Executor) -> None:
        self._recipe, self._folder, self._pool = recipe, folder, pool
        self._learner, self._done = Learner(recipe), 0
        self._checkpoint, self._unfinished = folder / "checkpoint.pt", folder / "unfinished.pt"
        folder.mkdir(parents=True, exist_ok=True)
        if self._checkpoint.exists():
            before, self._done, state = torch.load(self._checkpoint, self._learner.device)
            if before != asdict(recipe):
                raise InputError(f"{folder}: holds a training with another recipe; name a new one")
            self._learner.restore(state)

    def run(self) -> dict[str, Any]:
        """Write network.onnx, nuisances.json and network.json, and return what the last holds."""
        recipe, began = self._recipe, time.monotonic()
        total = recipe.rounds + recipe.finishing_rounds
        first = max(each for each in (0, recipe.rounds, total) if each <= self._done)
        earlier = range(max(self._done + 1 - recipe.remembered, first), self._done)
        kept = deque((list(self._examples(n)) for n in earlier), recipe.remembered)
        coming = self._examples(self._done)
        for number in range(self._done, total):
            if number == recipe.rounds:
                kept.clear()  # so that the added kinds have their share at once
                torch.save(self._learner.network.state_dict(), self._unfinished)
            kept.append(list(coming))
            coming = self._examples(number + 1)
            rng = np.random.default_rng((recipe.seed, STEPS, number))
            loss = self._learner.train(list(chain(*kept)), rng)
            self._export(self._network_for(number + 2), kept[-1])
            self._save(number + 1)
            minutes = (time.monotonic() - began) / 60
            print(
                f"round {number + 1} of {total}: loss {loss:.4f}, {minutes:.1f} min",
                file=sys.stderr,
            )
        kept.clear()
        if recipe.finishing_rounds:
            self._learner.average_with(torch.load(self._unfinished, self._learner.device))
        self._calibrate(unseen := list(coming))
        self._export(network := self._folder / "network.onnx", unseen)
        digest = hashlib.sha256(network.read_bytes()).hexdigest()
        report = {"recipe": asdict(recipe), "sha256": digest, **self._validate(network)}
        report["nuisances"] = self._fit_nuisances(network)
        network.with_suffix(".json").write_text(json.dumps(report, indent=1) + "\n")
        return report

    def _examples(self, number: int) -> Iterator[Example]:
        """Begin to generate a round's examples."""
        recipe, network = self._recipe, self._network_for(number) if number >= FIRST_FIT else None
        seeds = [(recipe.seed, CLIPS, number, n) for n in range(recipe.clips)]
        rng = np.random.default_rng((recipe.seed, CLIPS, number, recipe.clips))
        shares = recipe.shares | (recipe.finishing_shares if number >= recipe.rounds else {})
        kinds = [one_of(rng, shares) for _ in seeds]
        make = partial(make_examples, network=network)
        return chain.from_iterable(self._pool.map(make, seeds, kinds))

    def _network_for(self, number: int) -> Path:
        return self._folder / f"for-round-{number + 1}.onnx"

    def _export(self, path: Path, examples: list[Example]) -> None:
        some = examples[:: max(len(examples) // RANGE_EXAMPLES, 1)]
        write_network(self._learner.network, [each.features for each in some], path)

    def _save(self, done: int) -> None:
        unfinished = self._checkpoint.with_suffix(".part")
        torch.save((asdict(self._recipe), done, self._learner.state()), unfinished)
        unfinished.replace(self._checkpoint)

    @torch.no_grad()
    def _calibrate(self, examples: list[Example]) -> None:
        """The loss favours small objects, so its logits are not yet the odds of a pixel."""
        self._learner.network.eval()
        pairs = []
        for features, labels in examples:
            known = labels[..., AREA] != UNKNOWN
            pairs.append((self._learner.logits(features)[known][::13], labels[known][::13]))
        logits, labels = map(np.concatenate, zip(*pairs, strict=True))
        head = self._learner.network.head
        for own in CHANNELS.values():
            gain, offset = platt_scaling(logits[:, own], labels[:, own] / 255)
            head.weight[own] *= gain
            head.bias[own] = gain * head.bias[own] + offset

    def _validate(self, network: Path) -> dict[str, Any]:
        scores, count = {}, self._recipe.validation_clips
        for number, kind in enumerate(self._recipe.shares | self._recipe.finishing_shares):
            # The same scenes for every seed, so that two trainings can be compared.
            seeds = [(0, VALIDATION, number, n) for n in range(count)]
            scores[kind] = self._pool.map(partial(score_clip, kind=kind, network=network), seeds)
        return summary({kind: list(each) for kind, each in scores.items()})

    def _fit_nuisances(self, network: Path) -> dict[str, Any]:
        count = self._recipe.recordings
        seeds = [(self._recipe.seed, RECORDINGS, n) for n in range(count)]
        found = list(self._pool.map(partial(labelled_tracklets, network=network), seeds))
        weights = fit_weights(list(chain(*found[count // 5 :])))
        table = json.dumps(as_table(weights), indent=1) + "\n"
        (self._folder / "nuisances.json").write_text(table)
        return validated(weights, list(chain(*found[: count // 5])))
