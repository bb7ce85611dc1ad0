"""What every experiment is given."""

from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Bench:
    """`pool` has a worker per core. Without `times`, only errors are measured."""

    pool: Executor
    plots: Path
    quick: bool
    times: bool
