"""Defines the settings, and writes them as a file or as a command line."""

from bgmodel.settings.file import load_settings, save_settings, settings_from_table
from bgmodel.settings.schema import (
    CHOICES,
    FIT_SETTINGS,
    LIMITS,
    MASK_SETTINGS,
    ONLY_FOR_RECORDINGS,
    ClearArea,
    Line,
    Region,
    RegionMode,
    Settings,
    Zone,
    input_options,
)

__all__ = [
    "CHOICES",
    "FIT_SETTINGS",
    "LIMITS",
    "MASK_SETTINGS",
    "ONLY_FOR_RECORDINGS",
    "ClearArea",
    "Line",
    "Region",
    "RegionMode",
    "Settings",
    "Zone",
    "input_options",
    "load_settings",
    "save_settings",
    "settings_from_table",
]
