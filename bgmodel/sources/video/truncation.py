"""The verdict once a video has been read to its end: was that all of it?"""

from collections.abc import Sequence
from pathlib import Path

from bgmodel.sources.problems import ReadProblems
from bgmodel.sources.video.damage.framing import Framing, check_framing
from bgmodel.sources.video.header import Header
from bgmodel.sources.video.packets import Packets

_LONGEST_CLOSING_LINE = 128  # bytes; a saved HTTP stream ends with one, and with a read error
_INDEX_BYTES_PER_FRAME = 100  # generous: what may follow the last packet of a whole file


def check_truncation(
    path: Path, header: Header, packets: Packets, times: Sequence[float], problems: ReadProblems
) -> None:
    framing, size = check_framing(path, header.format_name), path.stat().st_size
    last = f"frame {len(times)} ({times[-1]:.2f} s)"
    unread = size - packets.last_byte if packets.last_byte else 0
    much_unread = unread > 4096 + _INDEX_BYTES_PER_FRAME * packets.count
    promised = _promised_length(header, packets)
    gave_up = packets.count in packets.failures and unread > _LONGEST_CLOSING_LINE

    if framing is Framing.CUT or (promised and (framing is not Framing.WHOLE or much_unread)):
        of_whole = f" of {promised:.2f} s" if promised else ""
        problems.add(f"the file is cut short: it ends at {last}{of_whole}", damage=True)
    elif gave_up or _footage_left(path, header, size, unread):
        problems.add(f"the rest of the file, after {last}, cannot be read", damage=True)
    elif not problems.damaged and (framing is Framing.BROKEN or packets.failures - {packets.count}):
        problems.add("part of the file is damaged, and any frames in it are lost", damage=True)
    elif promised and not problems.damaged:
        problems.add(f"the header says {promised:.2f} s, but the file is whole and ends at {last}")


def _promised_length(header: Header, packets: Packets) -> float | None:
    """The header's duration, if no stream comes near it."""
    if header.duration is None or header.joinable:  # for which FFmpeg only guesses one
        return None
    if header.format_name == "mxf" and packets.count < (header.frames or 0):
        return header.duration  # its frames are stamped by count, so a loss leaves no gap
    slack = max(0.25, 4 / header.frame_rate)
    return header.duration if header.duration > packets.latest_stamp + slack else None


def _footage_left(path: Path, header: Header, size: int, unread: int) -> bool:
    """Whether the demuxer gave up early, in a format that ends with its last frame."""
    if not header.joinable or unread < max(1 << 16, size // 50):
        return False
    with path.open("rb") as file:
        file.seek(size - unread // 2)
        return bool(file.read(4096).strip(b"\0\xff"))  # recorders claim blank space ahead
