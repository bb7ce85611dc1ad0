"""From masks to what happened: blobs, trails, the tracks of objects, events and crossings."""

from bgmodel.tracking.blobs import Activity, Blob, activity_of
from bgmodel.tracking.census import Census, take_census, visit_of
from bgmodel.tracking.crossings import Crossing, directions, find_crossings
from bgmodel.tracking.events import Event, join_events
from bgmodel.tracking.judging import ObjectFinder
from bgmodel.tracking.tracks import Track, pack_track, unpack_track, worth_of

__all__ = [
    "Activity",
    "Blob",
    "Census",
    "Crossing",
    "Event",
    "ObjectFinder",
    "Track",
    "activity_of",
    "directions",
    "find_crossings",
    "join_events",
    "pack_track",
    "take_census",
    "unpack_track",
    "visit_of",
    "worth_of",
]
