"""Run the demo with every dependency at the lowest version that pyproject.toml allows.

Use the oldest supported Python: newer ones have no wheels of those versions.
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from environment import PROGRAMS, ROOT, install


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return [each.split(",")[0].replace(">=", "==") for each in project["dependencies"]]


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch, "environment")
        install(home, "--only-binary", ":all:", ".", *lowest_versions())
        status = subprocess.call([home / PROGRAMS.name / "bgmodel", "demo", "-q"], cwd=scratch)
    print(f"The demo {'fails' if status else 'runs'} on the lowest versions.")
    return status


if __name__ == "__main__":
    sys.exit(main())
