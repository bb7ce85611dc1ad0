"""Reads and writes settings as a TOML file."""

import codecs
import datetime
import json
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import tomli_w

from bgmodel.errors import OutputError, SettingsError
from bgmodel.files import replacing
from bgmodel.settings.schema import CHOICES, LIMITS, ClearArea, Line, Region, Settings, Zone
from bgmodel.settings.times import TIME_SETTINGS, parse_time
from bgmodel.text import suggestion

# 2 added channel, z_slice, background, empty, recorded, lines and show_tracks.
# 3 added count_interval, zones, synopsis_crowding, labels and label_model.
# 4 added method, camera, clear and keep_all.
FORMAT_VERSION = 4
LARGEST_BYTES = 2**20

_Shape = Region | Line | Zone | ClearArea
_NAMES = [field.name for field in fields(Settings)]
# For each kind of shape: its name in messages, its required keys, and its class.
_SHAPES: dict[str, tuple[str, tuple[str, ...], Callable[..., _Shape]]] = {
    "regions": ("region", ("mode", "points"), Region),
    "lines": ("counting line", ("name", "start", "end"), Line),
    "zones": ("zone", ("name", "points"), Zone),
    "clear": ("clear area", ("points",), ClearArea),
}
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BOM_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Undoes the typographic quotes and spaces of word processors and web pages.
_TO_ASCII = str.maketrans(
    "\u201c\u201d\u201e\u2018\u2019\u00a0\u202f\u3000", '"""\'\'   ', "\u200b\ufeff"
)
_QUOTED_LENGTH = 60


def load_settings(path: str | os.PathLike[str]) -> Settings:
    """Read a TOML settings file. Settings that it leaves out keep their defaults."""
    try:
        table = _read_table(Path(path))
        _check_version(table.pop("version", FORMAT_VERSION))
        if isinstance(picture := table.get("background"), str) and picture:
            table["background"] = Path(path).parent / os.path.expanduser(picture)  # noqa: PTH111
        model = table.get("label_model")
        if isinstance(model, str) and model and os.path.isdir(beside := Path(path).parent / model):  # noqa: PTH112
            table["label_model"] = beside.absolute()
        return settings_from_table(table)
    except SettingsError as error:
        raise SettingsError(f"{os.fspath(path)}: {error}") from None


def save_settings(settings: Settings, path: str | os.PathLike[str]) -> None:
    """Write every setting to a TOML file. A failure leaves an earlier file as it was."""
    table = {name: value for name, value in asdict(settings).items() if value is not None}
    shapes = [(kind, shape) for kind in _SHAPES for shape in table.pop(kind)]
    text = tomli_w.dumps({"version": FORMAT_VERSION, **table})
    for kind, shape in shapes:
        text += f"\n[[{kind}]]\n"
        for key, value in shape.items():
            if isinstance(value, str):
                text += tomli_w.dumps({key: value})
            elif value:  # tomli_w would give each coordinate a line of its own
                text += f"{key} = {json.dumps(value)}\n"
    try:
        with replacing(Path(os.path.realpath(path))) as draft:
            draft.write_text(text, encoding="utf-8")
    except OSError as error:
        raise OutputError(f"{os.fspath(path)}: cannot save: {error.strerror}") from error
    except UnicodeEncodeError:
        raise OutputError(
            f"{os.fspath(path)}: cannot save: the path {settings.background!r} is not Unicode"
        ) from None


def settings_from_table(table: Mapping[str, Any]) -> Settings:
    """Build `Settings` from a table of plain values, as read from TOML or JSON."""
    for name in table:
        if name not in _NAMES:
            raise SettingsError(f"unknown setting {name!r}; {suggestion(name, _NAMES)}")
    values = {name: _normalised(name, value) for name, value in table.items()}
    for name, (label, keys, _) in _SHAPES.items():
        entries = values.get(name, [])
        if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise SettingsError(f"each {label} must be a [[{name}]] table with {_listed(keys)}")
        values[name] = [_shape(name, n, entry) for n, entry in enumerate(entries, 1)]
    return Settings(**values)


def _read_table(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"cannot read the settings file: {error.strerror}") from None
    if len(data) > LARGEST_BYTES:
        raise SettingsError("too large for a settings file (the limit is 1 MiB)")
    text = _decode(data).replace("\r\n", "\n").replace("\r", "\n")
    with suppress(ValueError, RecursionError):  # unchanged first, as a path may hold those
        return tomllib.loads(text)
    text = text.translate(_TO_ASCII)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise SettingsError(f"not valid TOML: {error}{_quote_bad_line(text, error)}") from None


def _quote_bad_line(text: str, error: Exception) -> str:
    if not (place := re.search(r"at line (\d+), column \d+\)$", str(error))):
        return ""
    line = text.split("\n")[int(place[1]) - 1]
    return f": {line.strip()[:_QUOTED_LENGTH]!r}"


def _decode(data: bytes) -> str:
    marked = (name for mark, name in _BOM_ENCODINGS.items() if data.startswith(mark))
    # A legacy code page can garble only comments, and a path, which is then reported as missing.
    return data.decode(next(marked, "utf-8-sig"), errors="replace")


def _check_version(version: object) -> None:
    if isinstance(version, str) and re.fullmatch("[0-9]{1,9}", version):
        version = int(version)
    if type(version) is not int or version < 1:
        raise SettingsError(f"version must be a whole number from 1, not {version!r}")
    if version > FORMAT_VERSION:
        raise SettingsError(
            f"has version {version}, from a newer bgmodel; this one reads up to {FORMAT_VERSION}"
        )


def _normalised(name: str, value: Any) -> Any:
    """Convert times, quoted numbers and choices in any case to what `Settings` takes."""
    if name in (*TIME_SETTINGS, "at") and isinstance(value, str | datetime.time):
        try:
            return parse_time(str(value))
        except SettingsError as error:
            raise SettingsError(f"{name}: {error}") from None
    if isinstance(value, str):
        if name in CHOICES or name == "mode":
            return value.strip().lower()
        if name in LIMITS:
            with suppress(ValueError):
                return float(value)
    return value


def _shape(kind: str, number: int, table: Mapping[str, Any]) -> _Shape:
    label, keys, make = _SHAPES[kind]
    try:
        for name in (table.keys() - set(keys)) & set(_NAMES):
            raise SettingsError(f"{name} must come before the first [[{kind}]] line")
        if table.keys() - {"at"} != set(keys):
            raise SettingsError(f"needs just {_listed(keys)}, not {', '.join(table) or 'nothing'}")
        parsed = {key: _normalised(key, table[key]) for key in ("mode", "at") if key in table}
        return make(**{**table, **parsed})
    except SettingsError as error:
        raise SettingsError(f"{label} {number}: {error}") from None


def _listed(keys: tuple[str, ...]) -> str:
    return " and ".join(filter(None, (", ".join(keys[:-1]), keys[-1])))
