"""Short names for the settings behind a model or a set of masks, to tell what is still good."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from bgmodel.settings import FIT_SETTINGS, MASK_SETTINGS, Settings
from bgmodel.sources.fingerprint import file_fingerprint


def whole_recording(settings: Settings) -> Settings:
    """A review covers all of it. Only a fit of all frames at once depends on the time range."""
    return settings if settings.all_frames else replace(settings, start=0.0, end=None)


def fit_key(settings: Settings) -> str:
    return _key(settings, FIT_SETTINGS)


def mask_key(settings: Settings) -> str:
    return _key(settings, (*FIT_SETTINGS, *MASK_SETTINGS))


def _key(settings: Settings, names: Iterable[str]) -> str:
    """Defaults are left out, so that a setting which a later release adds changes no key."""
    values, defaults = asdict(whole_recording(settings)), asdict(Settings())
    if settings.background is not None:
        with suppress(OSError):  # the fit says what is wrong with it
            values["background"] = file_fingerprint(Path(settings.background))
    chosen = {name: values[name] for name in names if values[name] != defaults[name]}
    return hashlib.sha256(json.dumps(chosen, sort_keys=True).encode()).hexdigest()[:12]
