import shutil
import sys
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support.batches import FRAMES, QUICK, command, record, record_long, results
from tests.support.commands import Launcher

if sys.platform == "win32":  # these tests need POSIX signals and sessions
    collect_ignore_glob = ["test_*.py"]


@dataclass(frozen=True)
class Case:
    """A command, a folder of results from other settings, and what the command makes of it."""

    words: tuple[object, ...]
    earlier: Path
    expected: dict

    def over_earlier_results(self, out_dir):
        shutil.copytree(self.earlier, out_dir)
        return *self.words, "-o", out_dir


@pytest.fixture(scope="session")
def cases(tmp_path_factory):
    """By the command's name. The batch does long.mkv first, and then short.mkv."""
    root = tmp_path_factory.mktemp("cases")
    video = record(root / "in" / "long.mkv", frames=3 * FRAMES)
    record(root / "in" / "short.mkv", seed=1, frames=6)
    commands = {
        "run": ("run", video, "--overwrite"),
        "batch": ("batch", video.parent),
        "long run": ("run", record_long(root / "night.mp4"), "--overwrite"),
    }
    found = {}
    for name, start in commands.items():
        words = (*start, "--export", "masks,overlay", "--workers", 1, *QUICK)
        earlier, later = root / name / "earlier", root / name / "later"
        assert command(*words, "--ignore", "0,0,0.5,1", "--seed", 1, "-o", earlier) == 0
        assert command(*words, "-o", later) == 0
        found[name] = Case(words, earlier, results(later))
        assert found[name].expected != results(earlier)
    return found


@pytest.fixture
def launcher(tmp_path):
    with closing(Launcher(tmp_path)) as launcher:
        yield launcher
    assert not list(launcher.temporary.iterdir())
