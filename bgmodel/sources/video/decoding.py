"""Packets to pictures, with any sign of damage."""

from collections.abc import Callable, Iterable, Iterator

import av

from bgmodel.sources.geometry import MAX_PIXELS
from bgmodel.sources.video.damage.zero_runs import has_zero_run


class NeedsSingleThread(Exception):
    """Decoding in threads met damage, which only a single thread repairs the same way each time."""


class Decoder:
    """Decodes past any damage with one thread; with more, raises NeedsSingleThread at it."""

    def __init__(self, stream: av.VideoStream, threads: int) -> None:
        self._context = context = stream.codec_context
        self.codec = context.name
        self._threaded = threads > 1
        context.thread_count, context.thread_type = threads, "FRAME"
        # Twice the limit, since the decoder counts its padding too.
        context.options = {
            "max_pixels": str(2 * MAX_PIXELS),
            "err_detect": "crccheck+explode" if self._threaded else "crccheck",
        }
        if self.codec == "libdav1d":
            context.options["max_frame_delay"] = str(threads)

    def decode(
        self,
        packets: Iterable[tuple[av.Packet, int]],
        on_damage: Callable[[int], object] = lambda _: None,
    ) -> Iterator[tuple[av.VideoFrame, int]]:
        """Pictures in the order of showing. They, and any damage, come with a packet's number."""

        def note(number: int) -> None:
            if self._threaded:
                raise NeedsSingleThread
            on_damage(number)

        self._context.flush_buffers()
        number = 0
        for packet, number in packets:
            if has_zero_run(packet, self.codec):
                note(number)
            packet.pts = number  # comes back on the picture, wherever it is reordered to
            yield from self._pictures(packet, number, note)
        yield from self._pictures(None, number, note)

    def _pictures(
        self, packet: av.Packet | None, number: int, note: Callable[[int], None]
    ) -> Iterator[tuple[av.VideoFrame, int]]:
        try:
            pictures = self._context.decode(packet)
        except av.FFmpegError:
            note(number)
            return
        for picture in pictures:
            origin = number if picture.pts is None else picture.pts
            if picture.is_corrupt:
                note(origin)
            if not self._threaded and self.codec != "h264":  # which paints over damage itself
                # A copy. What damage leaves unwritten shows an old buffer of the decoder's, and
                # which one must not depend on how long the caller keeps frames.
                picture.make_writable()
            yield picture, origin
