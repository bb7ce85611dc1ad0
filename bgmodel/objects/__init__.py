"""From masks to what happened."""

from bgmodel.objects.events import Activity, Event, find_events

__all__ = ["Activity", "Event", "find_events"]
