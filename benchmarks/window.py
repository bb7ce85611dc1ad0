"""How responsive the window is: `python -m benchmarks.window CLIP`.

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
from pathlib import Path
from typing import NamedTuple

import click
import psutil
from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QGuiApplication

from benchmarks.tables import describe_machine, print_table
from benchmarks.window_script import run_until, scripted_window
from bgmodel.exports import DEFAULT_KINDS
from ui.widgets.window import MainWindow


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


def measure(window: MainWindow, clip: Path, folder: Path, seconds: float) -> Iterator[Figure]:
    session, player, paints = window.session, window.workspace.player, PaintLog(window)

    def job(start: Callable[[], None]) -> Callable[[], None]:
        def run() -> None:
            start()
            run_until(lambda: session.job is None)
            run_until(lambda: player.settled)
            pause(0.1)  # the result's first painting counts too

        return run

    job(lambda: session.open(clip))()
    footage = session.footage
    assert footage is not None
    run_until(lambda: footage.read_to_end)
    yield Figure("Longest stall while idle", longest_stall(lambda: pause(1)), "ms")
    yield Figure("From Cancel until no worker is left", cancel_a_fit(window), "ms", most=2000)
    yield Figure("Longest stall during the fit", longest_stall(job(session.fit)), "ms", most=100)

    # The timeline's scan is still under way here, as it is for a user who presses Play at once.
    first = len(paints.times)
    player.set_playing(True)
    end = time.perf_counter() + seconds
    run_until(lambda: time.perf_counter() > end or not player.playing)
    player.set_playing(False)
    shown = paints.times[first:]
    rate = (len(shown) - 1) / (shown[-1] - shown[0]) if len(shown) > 1 else 0
    own = footage.source.frame_rate
    name = f"Playback of three panes (the clip has {own:.4g} fps)"
    yield Figure(name, round(rate, 1), "fps", least=min(25, round(0.99 * own, 1)))

    chance, slider = random.Random(0), window.settings_panel.sliders["sensitivity"]
    jumps, changes = [], []
    for position in range(30, 30 + round(1.5 * seconds)):
        jumps.append(paints.latency(player.seek, chance.randrange(footage.frame_count)))
        pause(0.5)  # long enough for the scan to start again
        changes.append(paints.latency(slider.setValue, position))
    yield Figure("A jump to a random frame, median", statistics.median(jumps), "ms")
    yield Figure("A sensitivity change, median", statistics.median(changes), "ms")
    yield Figure(f"A sensitivity change, worst of {len(changes)}", max(changes), "ms", most=100)

    window.files.export_dialog.open()
    pause(0.5)
    export = job(lambda: session.export(folder, list(DEFAULT_KINDS)))
    yield Figure("Longest stall during the export", longest_stall(export), "ms", most=100)


def cancel_a_fit(window: MainWindow) -> float:
    session = window.session
    session.fit()
    run_until(
        lambda: bool(session.job and session.job.progress and session.job.progress.blocks_total)
    )
    began = time.perf_counter()
    session.cancel()
    run_until(lambda: not psutil.Process().children())
    ended = time.perf_counter()
    run_until(lambda: session.job is None)
    return 1000 * (ended - began)


@click.command(help=__doc__)
@click.argument("clip", type=click.Path(exists=True, path_type=Path))
@click.option("--quick", is_flag=True, help="Play and tune only briefly.")
def main(clip: Path, quick: bool) -> None:
    with tempfile.TemporaryDirectory() as folder, scripted_window(1280, 720) as window:
        figures = list(measure(window, clip, Path(folder), 3 if quick else 12))
    platform = QGuiApplication.platformName()
    title = f"`{clip.name}` in a 1280×720 window ({platform}), on {describe_machine()}:"
    print_table(title, ["Measure", "Result", "Limit"], map(Figure.row, figures))
    sys.exit(0 if all(figure.holds for figure in figures) else 1)


if __name__ == "__main__":
    main()
