"""The figures."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from benchmarks.paper.methods import Times

_COLOURS = {
    "APG": "black",
    "Partition": "#999999",
    "Nys": "#009e73",
    "Proj": "#0072b2",
    "RP": "#d55e00",
}


def plot_errors(
    path: Path, title: str, label: str, percents: Sequence[int], errors: Mapping[str, list[float]]
) -> None:
    """As in the paper: the plain variants in one panel, the ensembles in the other."""
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    figure.suptitle(title)
    for axes, ensembles in zip(figure.subplots(1, 2, sharey=True), (False, True), strict=True):
        for name, values in errors.items():
            if not name.startswith("DFC") or ("-Ens" in name) == ensembles:
                axes.plot(percents, values, "o-", markersize=4, color=_colour(name), label=name)
        _finish(axes, label, "" if ensembles else "RMSE", percents)
    _save(figure, path)


def plot_times(
    path: Path, panels: Mapping[str, tuple[Sequence[int], Mapping[str, list[Times]]]]
) -> None:
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    figure.suptitle("Solid: the paper's parallel time. Dotted: wall time on one core.")
    for axes, (title, (sizes, times)) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for name, values in times.items():
            colour = _colour(name)
            axes.plot(
                sizes, [t.parallel for t in values], "o-", markersize=4, color=colour, label=name
            )
            axes.plot(sizes, [t.one_core for t in values], ":", color=colour)
        axes.set_title(title)
        _finish(axes, "Rows and columns", "Seconds", sizes)
    _save(figure, path)


def _colour(name: str) -> str:
    return _COLOURS[name.removeprefix("DFC-").split("-")[0]]


def _finish(axes: Any, x_label: str, y_label: str, ticks: Sequence[int]) -> None:
    axes.set(xlabel=x_label, ylabel=y_label, yscale="log", xticks=ticks)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def _save(figure: Figure, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)
