"""Remake screenshot.png from the demo scene: `python -m assets.make_screenshot`."""

import os
from pathlib import Path

from benchmarks.window_script import run_until, scripted_window
from bgmodel.settings import Line, Region

TREE = Region(
    "ignore", ((0.72, 0.27), (0.78, 0.18), (0.86, 0.22), (0.88, 0.38), (0.8, 0.47), (0.73, 0.41))
)
GATE = Line("Gate", (0.5, 0.52), (0.5, 0.99))
MOMENT = 0.248  # of the scene's length


def main() -> None:
    os.environ |= {"QT_QPA_PLATFORM": "offscreen", "QT_SCALE_FACTOR": "1.5"}
    with scripted_window(1280, 680) as window:
        workspace, session = window.workspace, window.session
        window.menu.themes["Dark"].trigger()
        session.change(regions=(TREE,), lines=(GATE,))
        session.open_demo()
        run_until(lambda: workspace.player.playing)
        assert session.footage is not None
        workspace.player.set_playing(False)
        workspace.player.seek(round(MOMENT * session.footage.frame_count))
        run_until(lambda: workspace.search.complete)
        run_until(lambda: all(workspace.stills.of(row.entry) for row in workspace.events.rows))
        run_until(lambda: workspace.player.settled)
        path = Path(__file__).with_name("screenshot.png")
        if not window.grab().save(str(path), quality=0):
            raise SystemExit(f"{path}: cannot be written")
        print(path)


if __name__ == "__main__":
    main()
