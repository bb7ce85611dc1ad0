"""How responsive the window is: `python -m benchmarks.window [CLIP]`.

Without CLIP, it is tried on eight generated hours of 1080p with 2,058 events, which take 9 GB.
Drives the real window, on the display if there is one and offscreen otherwise. Exits 1 if a
figure misses its limit.
"""

import itertools
import math
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import click
from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QListView

from benchmarks.night_results import results_of_night
from benchmarks.speed import videos
from benchmarks.tables import describe_machine, print_table
from benchmarks.window_script import run_until, scripted_window
from bgmodel.exports import DEFAULT_KINDS
from ui.widgets.window import MainWindow

_ROAD = (0.4, 0.5), (0.6, 0.5), (0.6, 1), (0.4, 1)
_QUERIES: list[dict[str, Any]] = [
    {"area": _ROAD},
    {"area": ((0, 0.4), (1, 0.6), (0.5, 1)), "stays": 0.5, "headings": ("left",)},
    {"colours": ("red", "blue")},
    {"min_size": 0.01},
]


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    most: float = math.inf
    least: float = 0

    @property
    def holds(self) -> bool:
        return self.least <= self.value <= self.most

    def row(self) -> tuple[str, str, str]:
        limit = ""
        if self.least or self.most < math.inf:
            bound = f"at least {self.least:g}" if self.least else f"at most {self.most:g}"
            limit = f"{bound} {self.unit}{'' if self.holds else ': **missed**'}"
        decimals = int(self.unit != "ms")
        return self.name, f"{self.value:.{decimals}f} {self.unit}", limit


class PaintLog(QObject):
    """When each new picture was painted in the Foreground pane."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self.times: list[float] = []
        self._pane, self._player = window.stage.panes["Foreground"], window.workspace.player
        self._painted: object = None
        self._pane.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint and self._pane.picture is not self._painted:
            self._painted = self._pane.picture
            QTimer.singleShot(0, self, lambda: self.times.append(time.perf_counter()))
        return False

    def latency(self, act: Callable[..., None], value: int) -> float:
        """Milliseconds from `act(value)` until its result has been painted."""
        count, began = len(self.times), time.perf_counter()
        act(value)
        run_until(lambda: self._player.settled and len(self.times) > count)
        return 1000 * (self.times[-1] - began)


def pause(seconds: float) -> None:
    end = time.perf_counter() + seconds
    run_until(lambda: time.perf_counter() > end)


def longest_stall(work: Callable[[], None]) -> float:
    """The longest gap, in milliseconds, between the ticks of a 2 ms timer during `work`."""
    ticks = [time.perf_counter()]
    timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    work()
    timer.stop()
    return 1000 * max(b - a for a, b in itertools.pairwise([*ticks, time.perf_counter()]))


def until_separated(window: MainWindow, act: Callable[[], None]) -> float:
    """Seconds from `act` until all three panes show the playhead's frame."""
    player, began, before = (
        window.workspace.player,
        time.perf_counter(),
        window.workspace.player.shown,
    )
    act()
    run_until(
        lambda: (
            player.settled
            and player.shown is not before
            and player.shown
            and player.shown.separator
        )
    )
    return time.perf_counter() - began


def measure(window: MainWindow, clip: Path, folder: Path, seconds: float) -> Iterator[Figure]:
    workspace, paints = window.workspace, PaintLog(window)
    session, player = workspace.session, workspace.player
    yield Figure("Longest stall while idle", longest_stall(lambda: pause(1)), "ms")
    waits: list[float] = []
    stall = longest_stall(lambda: waits.append(until_separated(window, lambda: session.open(clip))))
    yield Figure("From opening to the first separated frame", waits[0], "s", most=5)
    yield Figure("Longest stall meanwhile", stall, "ms", most=100)
    footage = session.footage
    assert footage is not None

    # The search is still under way here, as it is for a user who presses Play at once.
    def play() -> None:
        player.set_playing(True)
        end = time.perf_counter() + seconds
        run_until(lambda: time.perf_counter() > end or not player.playing)
        player.set_playing(False)

    first = len(paints.times)
    stall = longest_stall(play)
    shown = paints.times[first:]
    rate = (len(shown) - 1) / (shown[-1] - shown[0]) if len(shown) > 1 else 0
    own = footage.source.frame_rate
    name = f"Playback of three panes (the clip has {own:.4g} fps)"
    yield Figure(name, round(rate, 1), "fps", least=min(25, round(0.99 * own, 1)))
    yield Figure("Longest stall during playback", stall, "ms", most=100)

    chance, slider = random.Random(0), window.settings_panel.sliders["sensitivity"]
    jumps, changes = [], []
    for position in range(30, 30 + round(1.5 * seconds)):
        jumps.append(paints.latency(player.seek, chance.randrange(footage.frame_count)))
        pause(0.5)  # long enough for the search to start again
        changes.append(paints.latency(slider.setValue, position))
    yield Figure("A jump to a random frame, median", statistics.median(jumps), "ms")
    yield Figure("A sensitivity change, median", statistics.median(changes), "ms")
    yield Figure(f"A sensitivity change, worst of {len(changes)}", max(changes), "ms", most=100)

    def export() -> None:
        workspace.exporter.export(folder, list(DEFAULT_KINDS))
        run_until(lambda: session.job is None)
        pause(0.1)

    yield Figure("Longest stall during an export", longest_stall(export), "ms", most=100)


def measure_night(window: MainWindow, clip: Path, folder: Path, visits: int) -> Iterator[Figure]:
    session, player = window.session, window.workspace.player
    wait = until_separated(window, lambda: session.open(clip))
    yield Figure("From opening to the first separated frame", wait, "s", most=5)
    assert session.footage is not None
    frames = session.footage.frame_count
    waits = [until_separated(window, partial(player.seek, frames * n // 4)) for n in (3, 1, 2)]
    yield Figure("To a place that is not fitted yet, worst of 3", max(waits), "s", most=5)

    session.open(results_of_night(clip, folder, visits))
    run_until(lambda: len(window.workspace.events.rows) == visits)

    def review() -> None:
        for _ in range(40):
            window.menu.next_event.trigger()
            window.menu.verdicts["kept"].trigger()
            pause(0.1)

    stall = longest_stall(partial(scroll, window.events_panel.list))
    yield Figure(f"Longest stall, scrolling {visits:,} events", stall, "ms", most=100)
    yield Figure("Longest stall, marking 40 of them", longest_stall(review), "ms", most=100)


def measure_objects(window: MainWindow) -> Iterator[Figure]:
    objects, grid = window.workspace.objects, window.objects_panel.grid
    window.sidebar.setCurrentWidget(window.objects_panel)
    run_until(lambda: objects.tiles)
    count, waits = f"{objects.total:,} objects", []
    for query in _QUERIES * 3:
        began = time.perf_counter()
        objects.narrow(**query)
        grid.viewport().repaint()
        waits.append(1000 * (time.perf_counter() - began))
        objects.widen()
        pause(0.2)
    yield Figure(f"A search of {count}, worst of {len(waits)}", max(waits), "ms", most=200)
    stall = longest_stall(partial(scroll, grid))
    yield Figure(f"Longest stall, scrolling {count}", stall, "ms", most=100)


def scroll(rows: QListView) -> None:
    bar = rows.verticalScrollBar()
    for step in range(301):
        bar.setValue(bar.maximum() * step // 300)
        pause(0.016)


@click.command(help=__doc__)
@click.argument("clip", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--cache", type=click.Path(path_type=Path), help="Keep the generated night here.")
@click.option("--quick", is_flag=True, help="Play and tune only briefly, or make the night short.")
def main(clip: Path | None, cache: Path | None, quick: bool) -> None:
    with tempfile.TemporaryDirectory() as scratch, scripted_window(1280, 720) as window:
        folder = Path(scratch, "results")
        if clip is None:
            size, visits = ((320, 180), 50) if quick else ((1920, 1080), 2058)
            clip = videos.busy_night(cache or Path(scratch), size, 15, visits)
            figures = [*measure_night(window, clip, folder, visits), *measure_objects(window)]
        else:
            figures = list(measure(window, clip, folder, 3 if quick else 12))
    platform = QGuiApplication.platformName()
    title = f"`{clip.name}` in a 1280×720 window ({platform}), on {describe_machine()}:"
    print_table(title, ["Measure", "Result", "Limit"], map(Figure.row, figures))
    sys.exit(0 if all(figure.holds for figure in figures) else 1)


if __name__ == "__main__":
    main()
