"""Turns a stored warning, which is worded for the command line, into advice for the window."""

import re
from typing import NamedTuple

_REGION = re.compile(r" \(region ([\d.]+),([\d.]+),([\d.]+),([\d.]+)\)")
_OPTION = re.compile(r" \(--([a-z-]+)[^)]*\)")


class Advice(NamedTuple):
    """`place` is left, top, right and bottom, in fractions of the frame; `settings` may help."""

    text: str
    place: tuple[float, ...]
    settings: tuple[str, ...]

    @property
    def corners(self) -> tuple[tuple[float, float], ...]:
        left, top, right, bottom = self.place or (0, 0, 1, 1)
        return (left, top), (right, top), (right, bottom), (left, bottom)


def advice_from(warning: str) -> Advice:
    place = tuple(map(float, found.groups())) if (found := _REGION.search(warning)) else ()
    return Advice(_OPTION.sub("", _REGION.sub("", warning)), place, tuple(_OPTION.findall(warning)))
