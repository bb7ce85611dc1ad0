"""Remake the manual's pictures from the demo scene: `python -m assets.make_screenshot`."""

import os
import tempfile
from pathlib import Path

from PIL import Image, ImageQt
from PySide6.QtWidgets import QWidget

from benchmarks.window_script import run_until, scripted_window
from bgmodel.demo import Mover, Scene
from bgmodel.settings import Line, Region
from ui.widgets.commands.export_dialog import ExportDialog
from ui.widgets.window import MainWindow

FOLDER = Path(__file__).parent
TREE = Region(
    "ignore", ((0.72, 0.27), (0.78, 0.18), (0.86, 0.22), (0.88, 0.38), (0.8, 0.47), (0.73, 0.41))
)
GATE = Line("Gate", (0.5, 0.52), (0.5, 0.99))
MOMENT = 0.248  # of the scene's length
TUTORIAL_WIDTH = 1100  # pixels
# Each with the second of its arrival, the seconds in which it crosses, and its place in the street.
PASSERS = (
    ("person", 0.17, (236, 186, 48), 3, 9, 0.61),
    ("car", 0.15, (198, 44, 40), 17, -5, 0.765),
    ("person", 0.18, (40, 132, 196), 16, -10, 0.64),
    ("person", 0.25, (214, 84, 132), 18, 9, 0.975),
    ("car", 0.175, (36, 92, 176), 34, 5, 0.895),
    ("person", 0.17, (60, 150, 90), 46, 9, 0.62),
    ("car", 0.15, (232, 190, 60), 62, -5, 0.765),
    ("person", 0.25, (120, 70, 170), 73, -9, 0.975),
)


def main() -> None:
    """Save the tutorial's pictures in the order of its steps, and then the README's."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ["QT_SCALE_FACTOR"] = "1.5"
    with tempfile.TemporaryDirectory() as data:
        os.environ["XDG_DATA_HOME"] = data  # or the start page would list the user's own drafts
        with scripted_window(1366, 600) as window:
            window.menu.themes["Dark"].trigger()
            save_small(window, "tutorial-open.webp")

            window.session.open_demo()
            run_until(lambda: window.workspace.player.playing)
            show_moment(window)
            save_small(window, "tutorial-panes.webp")

            window.menu.export.trigger()
            dialog = window.findChild(ExportDialog)
            assert dialog is not None
            dialog.set_folder(Path("~/demo-bgmodel"))  # the suggested path names the user
            save_small(dialog, "tutorial-export.webp")
            dialog.reject()

            window.session.open(quiet_street().write(video := Path(data, "street.mp4")))
            run_until(lambda: window.session.footage and window.session.footage.path == video)
            window.session.change(regions=(TREE,), lines=(GATE,), recorded="2026-05-04 09:12:00")
            run_until(lambda: not window.workspace.search.complete)
            show_moment(window, 0.235)
            grab_while_fitting(window).save(FOLDER / "screenshot.png", optimize=True)

            synopsis = window.workspace.synopsis
            window.menu.synopsis.trigger()
            run_until(lambda: synopsis.picture)
            assert synopsis.made is not None
            plan = synopsis.made.plan
            fullest = [len(plan.shown(index)) for index in range(plan.length)]
            indices = [index for index, count in enumerate(fullest) if count == max(fullest)]
            synopsis.set_playing(False)
            synopsis.seek(index := indices[len(indices) // 2])
            run_until(lambda: synopsis.index == index)
            save_small(window, "synopsis.webp")


def quiet_street() -> Scene:
    """Return the demo's street for a minute and a half, with pauses between the passers-by."""
    movers = []
    for kind, height, colour, start, seconds, y in PASSERS:
        margin = 0.3 if kind == "car" else 0.06
        left, right = (-margin, 1 + margin)[:: 1 if seconds > 0 else -1]
        path = (start, left, y), (start + abs(seconds), right, y)
        movers.append(Mover(kind, height, path, colour))  # type: ignore[arg-type]
    return Scene(size=(960, 540), frames=1350, frame_rate=15, movers=movers)


def show_moment(window: MainWindow, moment: float = MOMENT) -> None:
    """Pause on a busy frame, and wait until the events and the panes are up to date."""
    workspace, footage = window.workspace, window.session.footage
    assert footage is not None
    workspace.player.set_playing(False)
    workspace.player.seek(round(moment * footage.frame_count))
    run_until(lambda: workspace.search.complete)
    run_until(lambda: all(workspace.stills.of(row.entry) for row in workspace.events.rows))
    run_until(lambda: workspace.player.settled)


def grab_while_fitting(window: MainWindow) -> Image.Image:
    """Return a picture of the filled panes while the workers solve a comparison's blocks."""
    strip, size = window.header.progress.blocks, window.size()
    window.resize(size.width(), 500)
    window.workspace.comparing.start([8])
    run_until(
        lambda: (
            [cell[0] for cell in strip.cells].count("done") == 3
            and "working" in str(strip.cells[4])
        )
    )
    picture = ImageQt.fromqpixmap(window.grab()).convert("RGB")
    window.workspace.cancel()
    window.resize(size)
    run_until(lambda: window.workspace.job is None)
    return picture


def grab(widget: QWidget) -> Image.Image:
    """Return a picture of a widget, once its pending changes of layout are done."""
    run_until(widget.isVisible)
    return ImageQt.fromqpixmap(widget.grab()).convert("RGB")


def save_small(widget: QWidget, name: str) -> None:
    """Save a reduced, compressed picture of a widget beside this script."""
    picture = grab(widget)
    picture.thumbnail((TUTORIAL_WIDTH, TUTORIAL_WIDTH), Image.Resampling.LANCZOS)
    picture.save(FOLDER / name, quality=88)


if __name__ == "__main__":
    main()
