"""Run each command with every dependency at the lowest version that pyproject.toml allows.

Use the oldest supported Python: newer ones have no wheels of those versions.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from environment import PROGRAMS, ROOT, install
from system_packages import provide_qt_libraries

EXPORTS = "clips,stills,tracks,counts,visits,heatmap,model,mask-video,thumbnails,synopsis"
SHAPES = "--line a=0.5,0,0.5,1 --zone b=0,0,0.5,1"
# Each with what it must print. The demo comes first, and the others use its video and its masks.
COMMANDS = {
    "demo -o demo": "Done in",
    f"run videos/a.mp4 -o out --end 4 {SHAPES} --export {EXPORTS}": "Done in",
    "find out --area 0,0,1,1 --stays 0.5": "object0001.jpg",
    "run videos/a.mp4 -o ls --end 1 --working-size 99 --method plain --export factors": "Done in",
    "compare videos/a.mp4 -o compared --end 1 --working-size 99 --blocks 2": "DFC-Proj-Ens",
    "batch videos -o all --end 2 --export events": "1 done",
    "score demo/masks labelled": "f_measure",
    "watch 63 -o camera": "there is no such camera",
    "synopsis out": "is no watch's folder",
}
WINDOW = """
from PySide6.QtWidgets import QApplication
from pathlib import Path
from ui.preferences import Preferences
from ui.widgets.window import MainWindow
application = QApplication(["bgmodel", "-platform", "offscreen"])
window = MainWindow(Preferences())
window.show()
window.session.open(Path("out"))
while not ((shown := window.workspace.player.shown) and shown.separator):
    application.processEvents()
window.grab()
window.close_now()
print("shown")
"""


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return [each.split(",")[0].replace(">=", "==") for each in project["dependencies"]]


def works(command: list[str | Path], wanted: str, folder: Path) -> bool:
    private = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME"), str(folder))
    done = subprocess.run(
        command, cwd=folder, env=os.environ | private, capture_output=True, text=True, timeout=300
    )
    output = done.stdout + done.stderr
    if not (fine := wanted in output and "Traceback" not in output):
        print(f"On the lowest versions, this fails: {' '.join(map(str, command[1:]))}\n{output}")
    return fine


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        programs = folder / "environment" / PROGRAMS.name
        install(programs.parent, "--only-binary", ":all:", ".", *lowest_versions())
        provide_qt_libraries(programs)
        for number, (words, wanted) in enumerate(COMMANDS.items()):
            if not works([programs / "bgmodel", *words.split()], wanted, folder):
                return 1
            if number == 0:
                for name, copy in (
                    ("bgmodel-demo-scene.mp4", "videos/a.mp4"),
                    ("masks/bin000050.png", "labelled/groundtruth/gt000050.png"),
                ):
                    (folder / copy).parent.mkdir(parents=True)
                    shutil.copy(folder / "demo" / name, folder / copy)
        if not works([programs / "python", "-c", WINDOW], "shown", folder):
            return 1
    print("Each command and the window run on the lowest versions.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
