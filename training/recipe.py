"""Everything that decides what the training makes. The defaults made the shipped network."""

from dataclasses import dataclass, field

SHARES = {
    "open ground": 20, "near objects": 13, "trees": 6, "street": 13, "dense traffic": 7,
    "night traffic": 3, "water": 8, "shore": 6, "plants": 3, "laboratory": 6, "factory": 3,
    "thermal": 3, "infrared": 4, "plain": 5,
}  # fmt: skip


@dataclass(frozen=True)
class Recipe:
    """Each round generates new clips, and trains on those of the last few rounds.

    Attributes:
        clips, steps: in each round.
        remembered: the number of rounds whose clips are kept, which sets the memory that is needed.
        shares: of each kind of scene among the clips.
        finishing_rounds, finishing_shares: further rounds at a low rate, and the kinds of scene
            that they add. The weights from before and after them are averaged.
        widths: see `MaskNetwork`.
        rate: the optimiser's highest.
        equality: from 0, where each pixel weighs alike in the loss, to 1, where each object does.
        validation_clips: of each kind of scene.
        recordings: whose tracklets teach the score of nuisances. A fifth of them validate it.
    """

    seed: int = 0
    rounds: int = 56
    clips: int = 140
    steps: int = 1000
    remembered: int = 5
    shares: dict[str, float] = field(default_factory=lambda: dict(SHARES))
    finishing_rounds: int = 5
    finishing_shares: dict[str, float] = field(default_factory=lambda: {"slender things": 12})
    widths: tuple[int, ...] = (16, 32, 48, 64, 64)
    rate: float = 0.008
    equality: float = 0.5
    validation_clips: int = 20
    recordings: int = 500
