"""Formats names, numbers and times for messages."""

import difflib
import re
from collections.abc import Collection

_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def suggestion(mistyped: str, names: Collection[str]) -> str:
    """Return "did you mean …?" with the nearest of `names`, or list them all if none is near."""
    nearest = difflib.get_close_matches(mistyped.lower(), names, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: object) -> str:
    """Return `text` as one line, with control characters and undecodable bytes escaped."""
    return _CONTROL_CHARACTERS.sub(lambda match: ascii(match[0])[1:-1], str(text))


def without_passwords(text: object) -> str:
    """Remove the login and any password parameter from camera addresses in `text`."""
    text = re.sub(r"(?i)((?:rtsps?|https?):[/\\]{1,2})[^/\\:\s]*:\S*@", r"\1", str(text))
    return re.sub(r"(?i)((?:rtsps?|https?):\S*?(?:pwd|pass\w*)=)[^&\s]+", r"\1…", text)


def format_time(seconds: float, *, decimals: int = 0, short: bool = False) -> str:
    """Format seconds as h:mm:ss or, if `short` and under an hour, as m:ss."""
    whole, fraction = divmod(round(seconds * 10**decimals), 10**decimals)
    hours, minutes = divmod(whole // 60, 60)
    lead = f"{minutes}" if short and not hours else f"{hours}:{minutes:02}"
    clock = f"{lead}:{whole % 60:02}"
    return f"{clock}.{fraction:0{decimals}}" if decimals else clock
