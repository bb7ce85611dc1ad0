"""From masks to detections, from detections to tracks, and from tracks to events and crossings."""

from bgmodel.tracking.crossings import Crossing, count_crossings, directions, find_crossings
from bgmodel.tracking.detections import Detection, Detections, detections_of
from bgmodel.tracking.events import Event, join_events
from bgmodel.tracking.track_finder import TrackFinder
from bgmodel.tracking.track_store import TrackStore, find_tracks
from bgmodel.tracking.tracks import Track, pack_track, span_of, unpack_track

__all__ = [
    "Crossing",
    "Detection",
    "Detections",
    "Event",
    "Track",
    "TrackFinder",
    "TrackStore",
    "count_crossings",
    "detections_of",
    "directions",
    "find_crossings",
    "find_tracks",
    "join_events",
    "pack_track",
    "span_of",
    "unpack_track",
]
