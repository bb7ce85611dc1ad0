"""Defines `bgmodel watch`."""

import os
import queue
import re
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Self

import click

from bgmodel.cli.console import say
from bgmodel.cli.options import live_options, parsed_by
from bgmodel.cli.status import Status, interruptible
from bgmodel.errors import SettingsError
from bgmodel.progress import CancelToken
from bgmodel.settings import Settings
from bgmodel.terms import set_aside_text
from bgmodel.text import counted

_EPILOG = """\b
Examples:
  bgmodel watch rtsp://admin@192.168.1.20/stream1 -o yard
  bgmodel watch http://192.168.1.21/video.mjpg -o door --clip-limit 20GB
  bgmodel watch 0 -o desk --export events,stills

\b
A password goes in the address, or better in the variable BGMODEL_PASSWORD.
"""
_READER_SECONDS = 1.0  # for which the last lines wait to be read
_UNITS = {"k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}


def _parse_size(text: str) -> int:
    if not (match := re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?([kmgt])b?", text.strip().lower())):
        raise SettingsError(f"{text!r} is not a size such as 500MB or 20GB")
    return round(float(match[1]) * _UNITS[match[2]])


@click.command(epilog=_EPILOG)
@click.argument("address", metavar="CAMERA")
@live_options
@click.option(
    "--clip-limit", metavar="SIZE", callback=parsed_by(_parse_size),
    help="Remove this watch's oldest clips beyond a size, such as 20GB.",
)  # fmt: skip
@click.option("--udp", is_flag=True, help="Receive RTSP by UDP in place of TCP.")
@click.option("--sound/--no-sound", default=True, help="Record the camera's sound.  [default: yes]")
@click.pass_obj
def watch(
    cancel: CancelToken, address: str, *, out_dir: Path, kinds: tuple[str, ...], settings: Settings,
    clip_limit: int | None, udp: bool, sound: bool, quiet: bool,
) -> Status:  # fmt: skip
    """Watch a camera until Ctrl-C, and write its events as they happen.

    CAMERA is an rtsp://, http:// or https:// address, or the number of a local camera. Each
    event's start and end, and each outage, is one line of JSON on standard output.
    """
    from bgmodel.live.api import notices_from
    from bgmodel.live.notices import as_json
    from bgmodel.live.session import Watch
    from bgmodel.sources.live.address import Address

    job = Watch(Address.parse(address), settings, out_dir, kinds, clip_limit, udp, sound)
    with _Outbox(_print) as lines, _Outbox(say) as remarks:
        if not quiet:
            job.on_frame = lambda *_: (
                None if job.frames > 1 else remarks.put(f"Watching {job.address}. Ctrl-C ends it.")
            )
        if "crossings" in kinds and not settings.lines:
            say("warning: nothing will be counted: crossings need a line (--line gate=0.5,0,0.5,1)")
        with interruptible(cancel, raising=False), closing(notices_from(job, cancel)) as notices:
            for each in notices:
                if isinstance(each, str):
                    remarks.put(f"warning: {each}")
                else:
                    lines.put(as_json(each))
        if not quiet:
            frames = counted(job.frames, "frame")
            remarks.put(f"Stopped after {frames}; {job.dropped:,} more were dropped.")
            if job.set_aside:
                remarks.put(f"In all, {set_aside_text(job.set_aside)}.")
    if lines.stuck or remarks.stuck:  # Python would wait at its exit for the stream's lock
        os._exit(Status.INTERRUPTED)
    return Status.INTERRUPTED


class _Outbox:
    """Writes lines in a thread, so that a reader who has stopped reading holds nothing up."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._lines = queue.SimpleQueue[str | None]()
        self.put = self._lines.put
        self._thread = threading.Thread(
            target=lambda: deque(map(write, iter(self._lines.get, None)), 0), daemon=True
        )

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.put(None)
        self._thread.join(_READER_SECONDS)

    @property
    def stuck(self) -> bool:
        return self._thread.is_alive()


def _print(line: str) -> None:
    """Print a line. A closed pipe or a full log is ignored, so that the watch continues."""
    try:
        sys.stdout.write(f"{line}\n")
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    except (OSError, AttributeError):
        pass
