"""Formats a run's settings as the command line that repeats it."""

import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import fields

from bgmodel.settings.schema import SHAPE_SETTINGS, Settings


def flag(setting: str, *, negated: bool = False) -> str:
    return ("--no-" if negated else "--") + setting.replace("_", "-")


def as_command(
    input: str | os.PathLike[str],
    out_dir: str | os.PathLike[str],
    settings: Settings,
    kinds: Iterable[str],
) -> str:
    """Return the `bgmodel run` command, quoted for this system's shell, without default values."""
    words = ["bgmodel", "run", _path(input), "-o", _path(out_dir)]
    words += ["--export", ",".join(kinds)]
    defaults = Settings()
    for name in (field.name for field in fields(Settings)):
        value = getattr(settings, name)
        if name in SHAPE_SETTINGS or value == getattr(defaults, name):
            continue
        if isinstance(value, bool):
            words.append(flag(name, negated=not value))
        else:
            words += [flag(name), _exact(value)]
    for region in settings.regions:
        words += [f"--{region.mode}", _points(region.points, region.at)]
    for line in settings.lines:
        words += ["--line", f"{line.name}={_points((line.start, line.end), line.at)}"]
    for zone in settings.zones:
        words += ["--zone", f"{zone.name}={_points(zone.points, zone.at)}"]
    for area in settings.clear:
        words += ["--clear", _points(area.points, area.at)]
    return " ".join(map(_quoted, words))


def _points(points: Iterable[tuple[float, float]], at: float) -> str:
    text = ",".join(_exact(number) for point in points for number in point)
    return f"{text}@{_exact(at)}" if at else text


def _path(path: str | os.PathLike[str]) -> str:
    text = os.fspath(path)
    return f".{os.sep}{text}" if text.startswith("-") else text


def _exact(value: object) -> str:
    return value if isinstance(value, str) else str(value).removesuffix(".0")


def _quoted_for_windows(word: str) -> str:
    """Quote a word, also if it holds characters special to cmd or PowerShell, such as & or ,."""
    if re.fullmatch(r"[\w.:\\/-]+", word):
        return word
    return '"' + subprocess.list2cmdline([f" {word}"])[2:]  # the space makes it quote


_quoted = _quoted_for_windows if sys.platform == "win32" else shlex.quote
