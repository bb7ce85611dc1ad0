"""The kinds of result that a run can write. Importing this loads no numerical library."""

from collections.abc import Collection, Iterable

from bgmodel.errors import SettingsError
from bgmodel.settings import Settings
from bgmodel.text import suggestion

KINDS = {
    "masks": "One black and white PNG per frame",
    "background": "Video of the scene without what moves",
    "foreground": "Video of what moves, cut out on black",
    "side-by-side": "Video of original, background and foreground",
    "overlay": "Video of the original with what moves outlined",
    "mask-video": "The masks as one lossless video",
    "plate": "One picture of the empty scene",
    "events": "Table of when something moved, and where",
    "clips": "One video per event",
    "stills": "One picture per event",
    "tracks": "Each object's box in every frame, and a table of objects",
    "thumbnails": "One small picture per object",
    "crossings": "Table of the objects that crossed each line",
    "counts": "Table of how many crossed each line, by interval of time",
    "visits": "Table of the objects that were in each zone, and for how long",
    "heatmap": "Picture of where things went",
    "synopsis": "Short video of all objects, from different times at once",
    "residual": "Video of each frame less its background, around mid-grey",
    "factors": "The factors of the low-rank part, for the plain method",
    "model": "The fitted model, to export again without fitting",
}
DEFAULT_KINDS = ("masks", "side-by-side", "plate", "events")
LIVE_KINDS = ("events", "clips", "stills", "tracks", "thumbnails", "crossings", "counts", "visits")
DEFAULT_LIVE_KINDS = ("events", "clips", "stills")

# What each kind is called in the result folder.
OUTPUT_NAMES = {
    "masks": "masks",
    "background": "background.mp4",
    "foreground": "foreground.mp4",
    "side-by-side": "side-by-side.mp4",
    "overlay": "overlay.mp4",
    "mask-video": "mask.mkv",
    "plate": "background.png",
    "events": "events.csv",
    "clips": "clips",
    "stills": "stills",
    "tracks": "tracks.txt",
    "thumbnails": "objects",
    "synopsis": "synopsis.mp4",
    "crossings": "crossings.csv",
    "counts": "counts.csv",
    "visits": "visits.csv",
    "heatmap": "heatmap.png",
    "residual": "residual.mp4",
    "factors": "factors.npz",
    "model": "model.bgmodel",
}
# The kinds that rest on telling one object from another.
COUNTED_KINDS = frozenset({"tracks", "thumbnails", "synopsis", "crossings", "counts", "visits"})
OBJECTS_NAME = "objects.csv"  # comes with the tracks
SYNOPSIS_TABLE_NAME = "synopsis.csv"
_TABLES_BESIDE = {"tracks": OBJECTS_NAME, "synopsis": SYNOPSIS_TABLE_NAME}
REPORT_NAME = "report.json"
WATCH_NAME = "watch.json"  # in its place, in a watch's folder
DAY_PREFIX = "synopsis-"  # with a date, the default folder for the synopsis of a watch's day
RECEIPT_NAME = ".bgmodel-receipt"  # in the result folder of a batch's video
COMPARISON_NAMES = "compare.csv", "compare.png"
KEPT_TABLE_NAME = "kept.csv"  # in a hand-over
REVIEW_NAME = "review.bgreview"  # the store of the results, to which the window adds its marks


def output_names(kinds: Iterable[str]) -> list[str]:
    """Everything that `kinds` put in the result folder."""
    kinds = list(kinds)
    return [OUTPUT_NAMES[kind] for kind in kinds] + [
        name for kind, name in _TABLES_BESIDE.items() if kind in kinds
    ]


def mask_name(index: int) -> str:
    """ChangeDetection.net's name for the mask of the frame at `index`."""
    return f"bin{index + 1:06}.png"


def clip_name(number: int) -> str:
    return f"event{number:04}.mp4"


def still_name(number: int) -> str:
    return f"event{number:04}.jpg"


def thumbnail_name(number: int) -> str:
    return f"object{number:04}.jpg"


def parse_kinds(kinds: str | Iterable[str]) -> tuple[str, ...]:
    """Checked kinds, once each and in the order of `KINDS`, from names or "a,b" lists of them."""
    lists = [kinds] if isinstance(kinds, str) else kinds
    names = [name for text in lists for name in str(text).replace(",", " ").split()]
    for name in names:
        if name not in KINDS:
            raise SettingsError(f"unknown export {name!r}; {suggestion(name, KINDS)}")
    if not names:
        raise SettingsError(f"nothing to export; choose from {', '.join(KINDS)}")
    return tuple(kind for kind in KINDS if kind in names)


def check_method(kinds: Collection[str], settings: Settings) -> None:
    if "factors" in kinds and not settings.plain:
        raise SettingsError("only the plain method has factors to export; add --method plain")


def parse_live_kinds(kinds: str | Iterable[str]) -> tuple[str, ...]:
    """Always with the events, since their table says what the other files are."""
    parsed = parse_kinds(kinds)
    for kind in parsed:
        if kind not in LIVE_KINDS:
            raise SettingsError(f"a watch cannot write {kind}; choose from {', '.join(LIVE_KINDS)}")
    return parse_kinds([*parsed, "events"])
