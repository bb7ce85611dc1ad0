"""The checkout's own virtual environment, made on first use. Needs only Python and pip."""

import hashlib
import importlib.util
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HOME = ROOT / ".venv"
PROGRAMS = HOME / ("Scripts" if os.name == "nt" else "bin")
OLDEST_PYTHON = (3, 11)


def prepare(extra: str = "") -> None:
    """Install the project, unless this `pyproject.toml` has been installed already."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"bgmodel needs Python 3.11 or later; this is {sys.version.split()[0]}")
    receipt = HOME / f"installed-{extra or 'base'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if receipt.exists() and receipt.read_text() == wanted:
        return
    print(f"Installing bgmodel into {HOME}", file=sys.stderr)
    install(HOME, "--editable", f".[{extra}]" if extra else ".")
    receipt.write_text(wanted)


def install(home: Path, *requirements: str) -> None:
    """Run pip for the environment at `home`, which is made if need be."""
    # Debian ships Python without ensurepip; its pip can fill the environment from outside.
    own_pip = importlib.util.find_spec("ensurepip") is not None
    if not (home / "pyvenv.cfg").exists():
        venv.create(home, with_pip=own_pip, symlinks=os.name != "nt")
    python = str(home / PROGRAMS.name / "python")
    pip = [python, "-m", "pip"] if own_pip else [sys.executable, "-m", "pip", "--python", python]
    if subprocess.call([*pip, "install", "--quiet", *requirements], cwd=ROOT):
        sys.exit("The installation failed; pip's message is above.")
