"""From masks to detections, from detections to objects, and from those to events and crossings."""

from bgmodel.tracking.crossings import Crossing, count_crossings, directions, find_crossings
from bgmodel.tracking.detections import Detection, Detections
from bgmodel.tracking.events import Event
from bgmodel.tracking.object_table import ObjectTable
from bgmodel.tracking.objects import TrackedObject
from bgmodel.tracking.track_finder import TrackFinder
from bgmodel.tracking.tracks import Track, span_of

__all__ = [
    "Crossing",
    "Detection",
    "Detections",
    "Event",
    "ObjectTable",
    "Track",
    "TrackFinder",
    "TrackedObject",
    "count_crossings",
    "directions",
    "find_crossings",
    "span_of",
]
