"""Defines and validates the settings that the window, the command line and the API share."""

import math
import numbers
import os
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, get_args

from bgmodel.errors import SettingsError
from bgmodel.text import printable

MethodName = Literal["auto", "plain"]
CameraKind = Literal["auto", "fixed", "moving"]
Combine = Literal["proj", "rp", "nys", "partition"]
Solver = Literal["apg", "ialm"]
RegionMode = Literal["include", "ignore"]

# Lowest and highest value of each numeric setting.
LIMITS: dict[str, tuple[float, float]] = {
    "start": (0, 1e9),
    "end": (0, 1e9),
    "frame_rate": (0.001, 1000),
    "channel": (1, 9999),
    "z_slice": (1, 9999),
    "working_size": (32, 4096),
    "parked_after": (1, 86400),
    "empty": (0, 1e9),
    "blocks": (1, 256),
    "seed": (0, 2**32 - 1),
    "workers": (1, 256),
    "sensitivity": (0, 1),
    "min_size": (0, 100),
    "min_event": (0, 86400),
    "event_gap": (0, 86400),
    "clip_padding": (0, 3600),
    "count_interval": (1, 86400),
    "synopsis_crowding": (0, 1),
}
CHOICES: dict[str, tuple[str, ...]] = {
    "method": get_args(MethodName),
    "camera": get_args(CameraKind),
    "combine": get_args(Combine),
    "solver": get_args(Solver),
}
# A change to one of these needs a new fit; the others apply to a fitted model at once.
FIT_SETTINGS = (
    "start", "end", "frame_rate", "channel", "z_slice", "working_size", "parked_after",
    "background", "empty", "all_frames", "combine", "ensemble", "solver", "blocks", "seed",
    "method", "camera", "clear",
)  # fmt: skip
USUAL_WORKING_SIZES = 640, 960
# Of the others, these change the masks.
MASK_SETTINGS = ("sensitivity", "min_size", "keep_shadows", "regions")
# These do not apply to a live camera.
ONLY_FOR_RECORDINGS = (
    "start", "end", "empty", "all_frames", "recorded", "channel", "z_slice", "show_tracks",
    "synopsis_crowding", "method", "clear",
)  # fmt: skip
_WHOLE_NUMBERS = frozenset({"channel", "z_slice", "working_size", "blocks", "seed", "workers"})


@dataclass(frozen=True)
class Region:
    """Marks a polygon to include or ignore. Points are (x, y) as fractions of the upright frame.

    It stays fixed in the scene. If the camera moves, `at` is the time of the frame it was drawn on.
    """

    mode: RegionMode
    points: tuple[tuple[float, float], ...]
    at: float = 0.0

    def __post_init__(self) -> None:
        _check_choice("region mode", self.mode, get_args(RegionMode))
        _check_polygon(self, "region")


@dataclass(frozen=True)
class Zone:
    """Marks a named polygon in which the stays of objects are timed. See also `Region`."""

    name: str
    points: tuple[tuple[float, float], ...]
    at: float = 0.0

    def __post_init__(self) -> None:
        _check_name(self.name, "zone")
        _check_polygon(self, "zone")


@dataclass(frozen=True)
class ClearArea:
    """Marks a polygon that shows the empty scene at the time `at`. Points are as in `Region`."""

    points: tuple[tuple[float, float], ...]
    at: float = 0.0

    def __post_init__(self) -> None:
        _check_polygon(self, "clear area")


@dataclass(frozen=True)
class Line:
    """Marks a named line that counts the objects crossing it. Coordinates are as in `Region`."""

    name: str
    start: tuple[float, float]
    end: tuple[float, float]
    at: float = 0.0

    def __post_init__(self) -> None:
        _check_name(self.name, "line")
        for side in ("start", "end"):
            try:
                x, y = getattr(self, side)
            except (TypeError, ValueError):
                raise SettingsError(f"a line's {side} must be a pair of x and y") from None
            point = _number("line x", x, (0, 1)), _number("line y", y, (0, 1))
            object.__setattr__(self, side, point)
        object.__setattr__(self, "at", _number("at", self.at, LIMITS["start"]))
        if math.dist(self.start, self.end) < 1e-6:
            raise SettingsError(f"the line {self.name!r} has no length")


SHAPE_SETTINGS = {"regions": Region, "lines": Line, "zones": Zone, "clear": ClearArea}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Holds every option of a run, and validates the values. Times are in seconds.

    Attributes:
        start, end: the time range, counted from the first frame; `end` is not included.
        frame_rate: frames a second of an input that has no timing of its own. A value other
            than the default also overrides the interval that a TIFF stack states.
        channel: which channel of TIFF files to read, from 1; by default, all are combined.
        z_slice: which depth to read, from 1, of TIFF files that have both time and depth.
        working_size: the longest side, in pixels, at which the model and masks are computed. For
            the default, see `working_side`.
        parked_after: an object that stays still for longer than this becomes background.
        background: the path of a picture of the empty scene, for a spot that is never empty.
        empty: in place of `background`, a time at which the scene is empty.
        clear: areas that each show the empty scene at some time.
        camera: "fixed" or "moving" overrules what bgmodel finds out by itself.
        method: "plain" is the paper's method as it stands, in which every frame is a column.
        all_frames: an earlier name for the method "plain".
        combine, ensemble: the DFC variant.
        solver: the robust PCA solver for each block.
        blocks: how many blocks DFC divides the matrix into.
        seed: seeds every random choice.
        workers: worker processes; by default one per usable core. Never changes the result.
        sensitivity: from 0 to 1; higher finds fainter objects, and more noise.
        min_size: the smallest object kept, in percent of the frame's area.
        keep_shadows: count cast shadows as foreground.
        regions: where to look. With no "include" region, the whole frame is included.
        recorded: when the first frame was taken, such as "2026-03-01 22:00"; by default, what
            the file says.
        lines: where objects are counted as they cross.
        count_interval: the length of each interval in which crossings are added up.
        zones: where the stays of objects are timed.
        show_tracks: draw each object's box and identity on the overlay and the clips.
        keep_all: count all that is in the masks as objects, even what looks like a nuisance.
        min_event: the shortest event reported.
        event_gap: events closer than this are joined.
        clip_padding: how much is shown before and after each event's clip.
        synopsis_crowding: from 0 to 1; higher gives a shorter synopsis, with more overlaps.
        labels: say what each object is. This needs the extra `labels`.
        label_model: the detector for that, by its name on the Hugging Face hub or its folder.
    """

    start: float = 0.0
    end: float | None = None
    frame_rate: float = 25.0
    channel: int | None = None
    z_slice: int | None = None
    working_size: int | None = None
    parked_after: float = 180.0
    background: str | os.PathLike[str] | None = None
    empty: float | None = None
    clear: tuple[ClearArea, ...] = ()
    camera: CameraKind = "auto"
    method: MethodName = "auto"
    all_frames: bool = False
    combine: Combine = "proj"
    ensemble: bool = True
    solver: Solver = "apg"
    blocks: int = 8
    seed: int = 0
    workers: int | None = None
    sensitivity: float = 0.5
    min_size: float = 0.001
    keep_shadows: bool = False
    regions: tuple[Region, ...] = ()
    recorded: str | datetime | None = None
    lines: tuple[Line, ...] = ()
    count_interval: float = 900.0
    zones: tuple[Zone, ...] = ()
    show_tracks: bool = False
    keep_all: bool = False
    min_event: float = 0.0
    event_gap: float = 1.0
    clip_padding: float = 1.0
    synopsis_crowding: float = 0.5
    labels: bool = False
    label_model: str | os.PathLike[str] = "facebook/detr-resnet-50"

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if name in LIMITS and not (value is None and field.default is None):
                object.__setattr__(self, name, _numeric_setting(name, value))
            elif name in CHOICES:
                _check_choice(name, value, CHOICES[name])
            elif isinstance(field.default, bool) and not isinstance(value, bool):
                raise SettingsError(f"{name} must be true or false, not {value!r}")
        if self.background is not None:
            object.__setattr__(self, "background", _absolute_path("background", self.background))
            if self.empty is not None:
                raise SettingsError("give either background or empty, not both")
        object.__setattr__(self, "label_model", _model_name(self.label_model))
        if self.recorded is not None:
            object.__setattr__(self, "recorded", _date_time("recorded", self.recorded))
        if self.end is not None and self.end <= self.start:
            raise SettingsError(f"end ({self.end:g} s) must come after start ({self.start:g} s)")
        for name, kind in SHAPE_SETTINGS.items():
            shapes = getattr(self, name)
            if not isinstance(shapes, tuple | list) or not all(isinstance(s, kind) for s in shapes):
                raise SettingsError(f"{name} must be a sequence of {kind.__name__} objects")
            object.__setattr__(self, name, tuple(shapes))
            names = [shape.name for shape in shapes if kind in (Line, Zone)]
            for twice in {each for each in names if names.count(each) > 1}:
                raise SettingsError(f"two {name} are called {twice!r}")

    @property
    def plain(self) -> bool:
        return self.method == "plain" or self.all_frames

    def working_side(self, size: tuple[int, int]) -> int:
        """Return the most pixels across at which frames of this size are worked on.

        By default, that is half of their longer side, within `USUAL_WORKING_SIZES`. The plain
        method takes the least of those, as it holds every frame in memory.
        """
        least, most = USUAL_WORKING_SIZES
        return self.working_size or (least if self.plain else min(max(max(size) // 2, least), most))

    def fits_like(self, other: "Settings") -> bool:
        """Return whether a model fitted with `other` is also valid for these settings."""
        return all(getattr(self, name) == getattr(other, name) for name in FIT_SETTINGS)


def input_options(settings: Settings) -> dict[str, Any]:
    """Return the settings that select an input's frames, as arguments for `open_source`."""
    return {name: getattr(settings, name) for name in ("frame_rate", "channel", "z_slice")}


def _check_name(name: object, kind: str) -> None:
    if not isinstance(name, str) or not name.strip() or printable(name) != name:
        raise SettingsError(f"a {kind} needs a name in plain text, not {name!r}")


def _check_polygon(shape: Region | Zone | ClearArea, kind: str) -> None:
    try:
        pairs = [(x, y) for x, y in shape.points]
    except (TypeError, ValueError):
        raise SettingsError(f"{kind} points must be pairs of x and y") from None
    if len(pairs) < 3:
        raise SettingsError(f"a {kind} needs at least 3 points, not {len(pairs)}")
    points = [(_number(f"{kind} x", x, (0, 1)), _number(f"{kind} y", y, (0, 1))) for x, y in pairs]
    object.__setattr__(shape, "points", tuple(points))
    object.__setattr__(shape, "at", _number("at", shape.at, LIMITS["start"]))


def _numeric_setting(name: str, value: object) -> float:
    number = _number(name, value, LIMITS[name])
    if name not in _WHOLE_NUMBERS:
        return number
    if not number.is_integer():
        raise SettingsError(f"{name} must be a whole number, not {value!r}")
    return int(number)


def _number(name: str, value: object, limits: tuple[float, float]) -> float:
    low, high = limits
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise SettingsError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not low <= number <= high:
        raise SettingsError(f"{name} must be from {low:.10g} to {high:.10g}, not {number:.10g}")
    return number


def _absolute_path(name: str, value: object) -> str:
    """Return an absolute path, since workers and later runs may have another working folder."""
    path = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(path, str) or not path or "\0" in path:
        raise SettingsError(f"{name} must be the path of a picture, not {value!r}")
    return str(Path(path).absolute())


def _model_name(value: object) -> str:
    name = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(name, str) or not name.strip() or printable(name) != name:
        raise SettingsError(f"label_model must be a model's name or folder, not {value!r}")
    return name.strip()


def _date_time(name: str, value: object) -> str:
    """Return a date and time as ISO 8601 text, which every stored format can hold."""
    with suppress(ValueError):
        moment = datetime.fromisoformat(str(value).strip().replace("/", "-"))
        if 1000 <= moment.year < 9000:
            return moment.isoformat()
    raise SettingsError(f"{name} must be a date and time such as 2026-03-01 22:00, not {value!r}")


def _check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise SettingsError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
