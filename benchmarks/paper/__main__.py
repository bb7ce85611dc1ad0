"""The command: python -m benchmarks.paper."""

import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import click

from benchmarks.paper import ratings, simulations, video
from benchmarks.paper.bench import Bench
from benchmarks.paper.methods import run
from benchmarks.paper.problems import COMPLETION
from benchmarks.tables import describe_machine
from bgmodel.comparison.methods import APG
from bgmodel.parallel import usable_cores

_PLOTS = Path(__file__).parents[2] / "docs" / "plots"
_GENERATED: dict[str, Callable[[Bench], None]] = {
    "outliers": simulations.outliers,
    "entries": simulations.entries,
    "speed": simulations.speed,
    "ratings": ratings.ratings,
}
_CLIPS = {"hall": video.hall, "lobby": video.lobby}
_CLIP = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice([*_GENERATED, *_CLIPS]))
@click.option("--hall", type=_CLIP, help="The Hall clip.")
@click.option("--lobby", type=_CLIP, help="The Lobby clip.")
@click.option("--times/--no-times", default=True, help="Without times, the machine may be busy.")
@click.option("--quick", is_flag=True, help="Tiny sizes, to try the command.")
@click.option(
    "--plots",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where plots go: by default docs/plots, or nowhere with --quick.",
)
def main(
    parts: tuple[str, ...], times: bool, quick: bool, plots: Path | None, **clips: Path | None
) -> None:
    """Reproduce the DFC paper's experiments, as Markdown tables and plots.

    Runs the parts named, or else all of them but the clips that are not given.
    """
    available = _GENERATED | {
        name: partial(_CLIPS[name], path=path) for name in _CLIPS if (path := clips[name])
    }
    if not times:
        del available["speed"]
    for name in parts:
        if name not in available:
            raise click.UsageError(f"{name} needs --{name if name in _CLIPS else 'times'}")
    print(describe_machine())
    cores = usable_cores()
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(cores, spawn) as pool, tempfile.TemporaryDirectory() as scratch:
        _warm_up(pool, cores)
        bench = Bench(pool, plots or (Path(scratch) if quick else _PLOTS), quick, times)
        for name in parts or available:
            started = time.perf_counter()
            available[name](bench)
            print(f"{name}: {time.perf_counter() - started:.0f} s", file=sys.stderr)


def _warm_up(pool: ProcessPoolExecutor, cores: int) -> None:
    """Start the workers, so that no time includes their imports."""
    matrix = COMPLETION.make(50, 0.5, 0).matrix
    for future in [pool.submit(run, APG, matrix, COMPLETION.base) for _ in range(4 * cores)]:
        future.result()


if __name__ == "__main__":
    main()
