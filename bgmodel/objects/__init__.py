"""From masks to what happened: blobs, trails, the tracks of objects, events and crossings."""

from bgmodel.objects.blobs import Activity, Blob, activity_of
from bgmodel.objects.census import Census
from bgmodel.objects.crossings import Crossing, directions, find_crossings
from bgmodel.objects.events import Event, join_events
from bgmodel.objects.judging import ObjectFinder
from bgmodel.objects.tracks import Track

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
]
