"""Defines the options that `run`, `batch` and `watch` share, including one for each setting."""

import functools
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import click

from bgmodel.errors import SettingsError
from bgmodel.exports import (
    DEFAULT_KINDS,
    DEFAULT_LIVE_KINDS,
    KINDS,
    LIVE_KINDS,
    parse_kinds,
    parse_live_kinds,
)
from bgmodel.settings import (
    CHOICES,
    ONLY_FOR_RECORDINGS,
    ClearArea,
    Line,
    Region,
    RegionMode,
    Settings,
    Zone,
)
from bgmodel.settings.command_line import flag
from bgmodel.settings.times import TIME_SETTINGS, parse_time


class _NonEmptyPath(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":  # an unset shell variable, which must not mean the current folder
            self.fail("the path is empty", param, ctx)
        return super().convert(value, param, ctx)


# Whether a path exists and can be read is found out by using it, which gives exit status 1.
PATH = _NonEmptyPath(path_type=Path, readable=False)
EXPORTS_HELP = "\b\nExports:\n" + "".join(f"  {kind:14}{text}\n" for kind, text in KINDS.items())

# The metavar and help text of every setting except the regions, lines and zones.
SETTING_OPTIONS = {
    "start": ("TIME", "Where to start: seconds, m:s or h:m:s."),
    "end": ("TIME", "Where to stop; by default, at the end."),
    "frame_rate": ("FPS", "Frames a second of an input without timing, such as images."),
    "channel": ("N", "The channel of TIFF files to read, from 1; by default, all are combined."),
    "z_slice": ("N", "The depth to read, from 1, of TIFF files with both time and depth."),
    "sensitivity": ("0..1", "Higher finds fainter objects, and more noise."),
    "min_size": ("PERCENT", "Smallest object kept, in percent of the frame's area."),
    "keep_shadows": (None, "Count cast shadows as foreground."),
    "parked_after": ("TIME", "An object that stays still this long becomes background."),
    "background": ("IMAGE", "A picture of the empty scene, for a spot that is never empty."),
    "empty": ("TIME", "In place of --background, a time at which the scene is empty."),
    "clear": ("POINTS@TIME", "An area that is empty then; written like --ignore. Repeatable."),
    "camera": (None, "Overrule whether the camera is taken to move."),
    "recorded": ("DATETIME", "When the first frame was taken, such as '2026-03-01 22:00'."),
    "count_interval": ("TIME", "The length of each interval in counts.csv."),
    "show_tracks": (None, "Draw boxes and identities on the overlay and the clips."),
    "keep_all": (None, "Set nothing aside as insects, weather or restless scenery."),
    "min_event": ("TIME", "Shortest event reported."),
    "event_gap": ("TIME", "Events closer than this are joined."),
    "clip_padding": ("TIME", "Shown before and after each event in its clip."),
    "synopsis_crowding": ("0..1", "Higher gives a shorter synopsis, with more overlaps."),
    "labels": (None, "Say what each object is; needs the extra [labels]."),
    "label_model": ("MODEL", "The detector for that: a Hugging Face name, or a folder."),
    "working_size": ("PIXELS", "Longest side at which to work; by default 640, or 960 for 1080p."),
    "method": (None, "plain is the paper's method as it stands: no network, every frame a column."),
    "all_frames": (None, "The same as --method plain."),
    "combine": (None, "DFC variant: how the blocks' solutions are combined."),
    "ensemble": (None, "Average over several ways of combining the blocks."),
    "solver": (None, "Robust PCA solver for each block."),
    "blocks": ("N", "How many blocks DFC divides the matrix into."),
    "seed": ("N", "Seeds every random choice."),
    "workers": ("N", "Worker processes; by default, one per core. Never changes the result."),
}
_REGION_HELP = {
    "include": "Look only here: left,top,right,bottom or a polygon's x,y,x,y,x,y,... as fractions"
    " of the frame; with @TIME, of the frame at that time. Repeatable.",
    "ignore": "Never look here; written like --include. Repeatable.",
}


def job_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give `command` the arguments out_dir, kinds, settings, overwrite, scheduler and quiet."""
    own = [
        _export_option(DEFAULT_KINDS, parse_kinds, "What to write; see below."),
        click.option("--overwrite", is_flag=True, help="Replace earlier results."),
        click.option(
            "--scheduler", metavar="ADDRESS", help="Work on the Dask cluster at this address."
        ),
    ]
    return _with_options(command, own, list(SETTING_OPTIONS))


def live_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give `command` the arguments out_dir, kinds, settings and quiet."""
    export = _export_option(
        DEFAULT_LIVE_KINDS, parse_live_kinds, f"Any of {', '.join(LIVE_KINDS)}."
    )
    return _with_options(
        command, [export], [n for n in SETTING_OPTIONS if n not in ONLY_FOR_RECORDINGS]
    )


def _with_options(
    command: Callable[..., Any], own: list[Callable[..., Any]], names: list[str]
) -> Callable[..., Any]:
    @functools.wraps(command)
    def with_settings(*args: Any, config: Path | None, **values: Any) -> Any:
        from bgmodel.settings import load_settings

        flags = {name: values.pop(name) for name in (*names, "lines", "zones")}
        regions = {mode: values.pop(mode) for mode in get_args(RegionMode)}
        base = Settings() if config is None else load_settings(config)
        return command(*args, settings=_overridden(base, flags, regions), **values)

    output = output_option(required=True)
    config = click.option(
        "--config", type=PATH, metavar="FILE", help="Settings as TOML; options override it."
    )
    for option in reversed([output, *own, config, quiet_option, *_setting_options(names)]):
        option(with_settings)
    return with_settings


def _export_option(
    default: tuple[str, ...], parse: Callable[[Any], Any], text: str
) -> Callable[..., Any]:
    return click.option(
        "--export", "kinds", multiple=True, default=[",".join(default)], callback=parsed_by(parse),
        metavar="A,B,...", show_default=True, help=text,
    )  # fmt: skip


quiet_option = click.option("-q", "--quiet", is_flag=True, help="Show only warnings and errors.")
output_option = functools.partial(
    click.option, "-o", "--output", "out_dir", type=PATH, metavar="DIR",
    help="Folder for the results; created if need be.",
)  # fmt: skip


def _setting_options(names: list[str]) -> list[Callable[..., Any]]:
    regions = [
        click.option(
            f"--{mode}", multiple=True, metavar="POINTS", help=_REGION_HELP[mode],
            callback=parsed_by(functools.partial(_parse_regions, mode)),
        )
        for mode in get_args(RegionMode)
    ]  # fmt: skip
    lines = click.option(
        "--line", "lines", multiple=True, metavar="NAME=X1,Y1,X2,Y2",
        callback=parsed_by(lambda texts: tuple(map(_parse_line, texts)) or None),
        help="Count the objects that cross here; in fractions of the frame. Repeatable.",
    )  # fmt: skip
    zones = click.option(
        "--zone", "zones", multiple=True, metavar="NAME=POINTS",
        callback=parsed_by(lambda texts: tuple(map(_parse_zone, texts)) or None),
        help="Time the stays of objects here; written like --include. Repeatable.",
    )  # fmt: skip
    return [*regions, lines, zones, *map(setting_option, names)]


def setting_option(name: str) -> Callable[..., Any]:
    """Return an option that is None unless given, so that a settings file's value applies."""
    metavar, text = SETTING_OPTIONS[name]
    default = getattr(Settings(), name)
    if isinstance(default, bool):
        text += f"  [default: {'yes' if default else 'no'}]"
        return click.option(f"{flag(name)}/{flag(name, negated=True)}", default=None, help=text)
    if name == "clear":
        areas = parsed_by(lambda texts: [ClearArea(*parse_area(each)) for each in texts] or None)
        return click.option(flag(name), multiple=True, metavar=metavar, callback=areas, help=text)
    if default is not None:
        text += f"  [default: {str(default).removesuffix('.0')}]"
    if name in CHOICES:
        choice = click.Choice(CHOICES[name], case_sensitive=False)
        return click.option(flag(name), type=choice, help=text)
    if name == "background":
        return click.option(flag(name), type=PATH, metavar=metavar, help=text)
    if name in ("recorded", "label_model"):
        return click.option(flag(name), metavar=metavar, help=text)
    parse = parse_time if name in TIME_SETTINGS else _parse_number
    return click.option(flag(name), metavar=metavar, callback=parsed_by(parse), help=text)


def parsed_by(parse: Callable[[Any], Any]) -> Callable[..., Any]:
    def callback(_context: click.Context, _option: click.Parameter, value: Any) -> Any:
        try:
            return None if value is None else parse(value)
        except SettingsError as error:
            raise click.BadParameter(str(error)) from None

    return callback


def _parse_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise SettingsError(f"{text!r} is not a number") from None


def _parse_fractions(text: str) -> list[float]:
    numbers = [_parse_number(word) for word in re.findall(r"[^\s,;]+", text)]
    if len(numbers) % 2:
        raise SettingsError(f"{text!r} is not pairs of x and y")
    if any(number > 1 for number in numbers):
        raise SettingsError(f"{text!r} must be fractions of the frame, from 0 to 1")
    return numbers


def _split_time(text: str) -> tuple[str, float]:
    points, marked, time = text.partition("@")
    return points, parse_time(time) if marked else 0.0


def _parse_line(text: str) -> Line:
    name, _, ends = text.rpartition("=")
    ends, at = _split_time(ends)
    if not name or len(numbers := _parse_fractions(ends)) != 4:
        raise SettingsError(f"{text!r} is not a name and two ends, such as gate=0.5,0,0.5,1")
    return Line(name, (numbers[0], numbers[1]), (numbers[2], numbers[3]), at)


def _parse_zone(text: str) -> Zone:
    name, _, area = text.rpartition("=")
    if not name:
        raise SettingsError(f"{text!r} is not a name and an area, such as door=0.6,0.2,0.7,0.4")
    return Zone(name, *parse_area(area))


def _parse_regions(mode: RegionMode, texts: tuple[str, ...]) -> list[Region]:
    return [Region(mode, *parse_area(text)) for text in texts]


def parse_area(text: str) -> tuple[tuple[tuple[float, float], ...], float]:
    points, at = _split_time(text)
    numbers = _parse_fractions(points)
    if len(numbers) == 4:
        left, top, right, bottom = numbers
        if left == right or top == bottom:
            raise SettingsError(f"{text!r} has no area; a rectangle is left,top,right,bottom")
        numbers = [left, top, right, top, right, bottom, left, bottom]
    return tuple(zip(numbers[::2], numbers[1::2], strict=True)), at


def _overridden(
    base: Settings, flags: dict[str, Any], regions: dict[str, list[Region]]
) -> Settings:
    """Return `base` with the given options applied. Regions replace those of the same mode."""
    given = {name: value for name, value in flags.items() if value is not None}
    if given.keys() & {"background", "empty"}:  # either one replaces the file's other one
        given = {"background": None, "empty": None} | given
    if "method" in given:
        given = {"all_frames": False} | given
    kept = [region for region in base.regions if not regions[region.mode]]
    try:
        return replace(base, **given, regions=(*kept, *regions["include"], *regions["ignore"]))
    except SettingsError as error:
        raise click.UsageError(str(error)) from None
