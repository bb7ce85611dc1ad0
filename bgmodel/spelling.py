"""Wording that messages share."""

import difflib
from collections.abc import Collection


def suggestion(mistyped: str, names: Collection[str]) -> str:
    """A clause that offers the nearest of `names`, or all of them if none is near."""
    nearest = difflib.get_close_matches(mistyped.lower(), names, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
