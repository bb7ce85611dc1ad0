"""Builds a `Query` from values as a user writes them."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from datetime import datetime, time
from typing import Any

from bgmodel.errors import SettingsError
from bgmodel.search.query import Query
from bgmodel.settings import Zone
from bgmodel.settings.times import parse_time
from bgmodel.terms import COLOURS, HEADINGS, LABELS
from bgmodel.text import suggestion

Words = str | Iterable[str] | None
Moment = datetime | float | str
_SPELLINGS = {"gray": "grey", "silver": "grey"}


def parse_query(
    *,
    area: Sequence[Any] | None,
    stays: float,
    heading: Words,
    colour: Words,
    label: Words,
    min_size: float,
    max_size: float | None,
    after: Moment | None,
    before: Moment | None,
    time_of_day: str | tuple[time, time] | None,
) -> Query:
    """For the arguments, see `bgmodel.find`."""
    query = Query(
        area=() if area is None else _polygon(area),
        stays=_amount("stays", stays),
        headings=_words("heading", heading, HEADINGS),
        colours=_words("colour", colour, COLOURS),
        labels=_words("label", label, LABELS),
        min_size=_amount("min_size", min_size),
        max_size=None if max_size is None else _amount("max_size", max_size),
        after=_moment("after", after),
        before=_moment("before", before),
        time_of_day=None if time_of_day is None else parse_time_of_day(time_of_day),
    )
    if query.max_size is not None and query.max_size < query.min_size:
        raise SettingsError(f"max_size must be at least min_size ({min_size}), not {max_size}")
    return query


def parse_time_of_day(span: str | tuple[time, time]) -> tuple[time, time]:
    if isinstance(span, tuple) and len(span) == 2 and all(isinstance(each, time) for each in span):
        return span
    with suppress(ValueError, TypeError):
        ends = (map(int, end.split(":")) for end in re.split(r"\s*(?:-|–|to)\s*", str(span)))
        first, last = (time(0 if hour == 24 else hour, *rest) for hour, *rest in ends)  # type: ignore[arg-type]
        return first, last
    raise SettingsError(f"the time of day must be a span such as 22:00-6:00, not {span!r}")


def _polygon(area: Sequence[Any]) -> tuple[tuple[float, float], ...]:
    if not isinstance(area, str):
        with suppress(TypeError, ValueError):
            left, top, right, bottom = map(float, area)
            area = [(left, top), (right, top), (right, bottom), (left, bottom)]
    try:
        return Zone("area", tuple(area)).points
    except (SettingsError, TypeError):
        raise SettingsError(
            "the area must be left, top, right and bottom, or three or more points, all in"
            f" fractions of the frame, not {area!r}"
        ) from None


def _amount(name: str, value: Any) -> float:
    with suppress(TypeError, ValueError):
        if 0 <= float(value) < math.inf:
            return float(value)
    raise SettingsError(f"{name} must be a number from 0, not {value!r}")


def _words(name: str, given: Words, known: Collection[str]) -> tuple[str, ...]:
    if given is None:
        return ()
    texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    words = [w for text in texts for w in str(text).lower().replace(",", " ").split()]
    for word in (words := [_SPELLINGS.get(word, word) for word in words]):
        if word not in known:
            raise SettingsError(f"unknown {name} {word!r}; {suggestion(word, known)}")
    return tuple(words)


def _moment(name: str, value: Moment | None) -> datetime | float | None:
    if value is None or isinstance(value, datetime):
        return value
    if isinstance(value, time):  # whose text would pass for a time in the footage
        raise SettingsError(f"{name} needs a date too; for hours on any day, use time_of_day")
    with suppress(SettingsError):
        return _amount(name, parse_time(str(value)))
    with suppress(ValueError):
        return datetime.fromisoformat(str(value).strip().replace("/", "-"))
    raise SettingsError(
        f"{name} must be a time in the footage or a date, such as 1:30 or 2026-03-01 22:00,"
        f" not {value!r}"
    )
