"""Cache keys, which tell whether saved work is still valid for the settings at hand."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from bgmodel.settings import FIT_SETTINGS, MASK_SETTINGS, Settings
from bgmodel.version import __version__

if TYPE_CHECKING:
    from bgmodel.sources import Source

WITHOUT_MASKS = {"plate", "model", "background", "residual", "factors"}  # kinds of result
_FIRST_DEFAULTS = Settings(working_size=640)  # stored keys were made with these
_EVENTS, _LABELS = ("min_event", "event_gap"), ("labels", "label_model")
# The settings that change each kind of result, besides those that change the masks.
_ALSO_SHAPED_BY = {
    "overlay": ("keep_all", "show_tracks"),
    "events": ("keep_all", *_EVENTS, *_LABELS, "recorded"),
    "clips": ("keep_all", *_EVENTS, "clip_padding", "show_tracks"),
    "stills": ("keep_all", *_EVENTS),
    "tracks": ("keep_all", *_EVENTS, *_LABELS, "recorded"),
    "thumbnails": ("keep_all",),
    "crossings": ("keep_all", *_LABELS, "lines"),
    "counts": ("keep_all", *_LABELS, "lines", "count_interval", "recorded"),
    "visits": ("keep_all", *_LABELS, "zones", "recorded"),
    "heatmap": ("keep_all",),
    "synopsis": ("keep_all", *_LABELS, "synopsis_crowding", "recorded"),
}


def whole_recording(settings: Settings) -> Settings:
    """A review covers all of it. Only a plain fit depends on the time range."""
    return settings if settings.plain else replace(settings, start=0.0, end=None)


def fit_key(settings: Settings) -> str:
    """Equal for settings that give a recording the same background."""
    return _key(whole_recording(settings), FIT_SETTINGS)


def mask_key(settings: Settings) -> str:
    """Equal for settings that give a recording the same masks."""
    return _key(whole_recording(settings), (*FIT_SETTINGS, *MASK_SETTINGS))


def result_key(settings: Settings) -> str:
    """Equal for settings that give the same results of every kind."""
    return _key(settings, (each.name for each in fields(Settings) if each.name != "workers"))


def kind_key(kind: str, settings: Settings) -> str:
    """Equal for settings that give the same result of one kind."""
    if settings.working_size is None:  # or all that earlier releases finished would be done again
        settings = replace(settings, working_size=_FIRST_DEFAULTS.working_size)
    if kind in WITHOUT_MASKS:
        return _key(settings, FIT_SETTINGS)
    return _key(settings, (*FIT_SETTINGS, *MASK_SETTINGS, *_ALSO_SHAPED_BY.get(kind, ())))


def stamp(source: Source, settings: Settings, model_path: str | os.PathLike[str] | None) -> str:
    """Equal for runs whose fits and masks agree wherever their keys do."""
    # A fingerprint is made from only some of the bytes, so the files' times count too.
    files = [*source.paths, *filter(None, (settings.background, model_path))]
    stamps = [(s.st_size, s.st_mtime_ns) for s in map(os.stat, filter(os.path.exists, files))]
    return ascii((__version__, source.fingerprint, stamps))


def _key(settings: Settings, names: Iterable[str]) -> str:
    """Defaults are left out, so that a setting which a later release adds changes no key."""
    values, defaults = asdict(settings), asdict(_FIRST_DEFAULTS)
    if settings.background is not None:
        from bgmodel.sources.fingerprint import file_fingerprint  # loads NumPy

        with suppress(OSError):  # the fit says what is wrong with it
            values["background"] = file_fingerprint(Path(settings.background))
    chosen = {name: values[name] for name in names if values[name] != defaults[name]}
    return hashlib.sha256(json.dumps(chosen, sort_keys=True, default=str).encode()).hexdigest()[:12]
