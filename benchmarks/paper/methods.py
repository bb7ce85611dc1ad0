"""The methods that the paper compares, and how each is run and timed."""

import time
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import scipy.sparse
from threadpoolctl import threadpool_limits

import solvers

Base = Callable[[Any], solvers.Fit]
Combine = Literal["proj", "rp", "nys", "partition"]
_NAMES = {"proj": "DFC-Proj", "rp": "DFC-RP", "nys": "DFC-Nys", "partition": "Partition"}


@dataclass(frozen=True)
class Method:
    """A DFC variant or, without `combine`, the base solver on the whole matrix."""

    combine: Combine | None = None
    ensemble: bool = False
    blocks: int = 10
    split: Literal["rows", "columns"] = "columns"

    @property
    def name(self) -> str:
        if self.combine is None:
            return "APG"
        return f"{_NAMES[self.combine]}{'-Ens' * self.ensemble}-{100 / self.blocks:g}%"

    def run(self, matrix: Any, base: Base, executor: Executor | None = None) -> solvers.Fit:
        if self.combine is None:
            with threadpool_limits(1, user_api="blas"):
                return base(matrix)
        return solvers.dfc(
            matrix,
            base=base,
            combine=self.combine,
            ensemble=self.ensemble,
            blocks=self.blocks,
            split=self.split,
            executor=executor,
        )


APG = Method()


def variants(blocks: int) -> list[Method]:
    combines: tuple[Combine, ...] = ("nys", "proj", "rp")
    return [
        Method("partition", blocks=blocks),
        *(Method(combine, ensemble, blocks) for combine in combines for ensemble in (False, True)),
    ]


def fit_each(methods: list[Method], matrix: Any, base: Base) -> Iterator[tuple[str, solvers.Fit]]:
    """Each method's name and fit. The variants divide alike, so a block is factored only once."""
    known: dict[tuple[tuple[int, int], int], solvers.Fit] = {}

    def remembering(block: Any) -> solvers.Fit:
        entries = block.data if scipy.sparse.issparse(block) else block
        key = block.shape, zlib.crc32(entries.tobytes())
        if key not in known:
            known[key] = base(block)
        return known[key]

    for method in methods:
        yield method.name, method.run(matrix, remembering)


class Times(NamedTuple):
    """In seconds. `parallel` is the paper's: divide, the slowest block, and combine."""

    parallel: float
    one_core: float
    all_cores: float | None

    def cells(self) -> list[str]:
        return ["" if seconds is None else f"{seconds:.2f}" for seconds in self]


TIME_HEADINGS = ["Parallel time, s", "Wall time on one core, s", "Wall time on all cores, s"]


def timed(
    method: Method, matrix: Any, base: Base, pool: Executor | None
) -> tuple[solvers.Fit, Times]:
    """Run on one core, as the paper does, and a DFC variant once more on the pool, if any."""
    started = time.perf_counter()
    fit = method.run(matrix, base)
    one_core = time.perf_counter() - started
    parallel = one_core - sum(fit.block_seconds) + max(fit.block_seconds)
    if pool is None or method == APG:
        return fit, Times(parallel, one_core, None)
    started = time.perf_counter()
    method.run(matrix, base, pool)
    return fit, Times(parallel, one_core, time.perf_counter() - started)
