"""What is learned of a video when it is opened, and all that it takes to open it again."""

from contextlib import AbstractContextManager, closing
from itertools import chain, islice
from pathlib import Path

import av
import numpy as np

from bgmodel.errors import InputError
from bgmodel.sources.fingerprint import FileIdentity
from bgmodel.sources.geometry import check_size
from bgmodel.sources.video.containers import open_video
from bgmodel.sources.video.damage.framing import Framing, check_framing
from bgmodel.sources.video.damage.repair import Patches, bridge_fragments
from bgmodel.sources.video.decoding import Decoder
from bgmodel.sources.video.header import read_header
from bgmodel.sources.video.packets import Packets
from bgmodel.sources.video.presentation import choose_presentation

_TRIED_PICTURES = 6


class VideoFile:
    """Holds no open file, so that it can go to another process.

    Attributes:
        first_numbers: those of the packets that give the first pictures.
        unordered: pictures are stored out of order, and the stamps do not tell how.
        in_fields: each half of an interlaced picture may be a packet of its own.
    """

    def __init__(self, path: Path, frame_rate: float) -> None:
        self.identity = FileIdentity(path)
        self.path, self.name = self.identity.path, self.identity.name
        self._options: dict[str, str] = {}
        self._patches: Patches = {}
        with self.open() as stream:
            check_size(self.name, (stream.codec_context.width, stream.codec_context.height))
            self.header = header = read_header(stream, self.name, frame_rate)
        if header.format_name == "avi" and header.fully_indexed:
            # Read by the index. Otherwise lost frames go unseen, and later ones come early.
            self._options = {"fflags": "+sortdts"}
        if header.format_name.startswith("mov") and check_framing(path, "mov") is Framing.BROKEN:
            self._patches = bridge_fragments(path)
        with self.open() as stream, closing(Packets(stream)) as packets:
            self._try_decoding(packets)

    def open(self) -> AbstractContextManager[av.VideoStream]:
        self.identity.check()
        return open_video(self.path, self.name, self._patches, self._options)

    def _try_decoding(self, packets: Packets) -> None:
        stream = packets.stream
        decoded = Decoder(stream, 1).decode(packets.read())
        if (start := next(decoded, None)) is None:
            raise InputError(f"{self.name}: no video frame in it can be decoded")
        first, pts = start[0], self.header.first_rows["pts"]
        check_size(self.name, (first.width, first.height))
        self.unordered = bool(stream.codec_context.has_b_frames) and (
            bool(np.isnan(pts).any()) or not (np.diff(pts) < 0).any()
        )
        more = list(
            islice(decoded, _TRIED_PICTURES if self.unordered or first.interlaced_frame else 0)
        )
        self.first_numbers = [number for _, number in (start, *more)]
        apart = np.diff(sorted(self.first_numbers))
        self.in_fields = bool(first.interlaced_frame and len(apart) and np.median(apart) > 1)
        self.stored_size = first.width, first.height
        self.colour_tags = first.color_primaries, first.color_trc
        rest = (picture for picture, _ in chain(more, decoded))
        self.presentation = choose_presentation(first, rest, self.header.first_field)
