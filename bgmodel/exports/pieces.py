"""The pass over the frames, cut into pieces that run side by side and outlast a stopped run."""

import json
from collections.abc import Collection, Generator, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from bgmodel.exports import OUTPUT_NAMES
from bgmodel.exports.frame_pass import VIDEOS, Export, Piece, activities_in, frame_edges
from bgmodel.exports.video import join_videos
from bgmodel.progress import ProgressCounter
from bgmodel.stores import FolderStore
from bgmodel.tracking import Activity

# A piece takes a share of the frames that are left, so the workers end together. It does not
# depend on their number, and so neither do the videos.
SHARE = 1 / 6
SHORTEST, LONGEST = 64, 3000  # frames


class Pieces:
    """Works in `export.scratch`, and goes on from whatever finished pieces are there."""

    def __init__(self, export: Export, kinds: Collection[str], *, measure: bool) -> None:
        self._export, self._kinds = export, kinds
        self._notes = FolderStore(export.scratch)
        source, model = export.source, export.model
        key_frames = source.frame_index(model.frames.stop + 1, export.cancel).key_frames
        edges, first = frame_edges(model, source), model.frames.start
        self._pieces = [
            Piece(
                source, model.excerpt(frames), export.settings,
                edges[frames.start - first : frames.stop - first + 1],
                export.scratch, tuple(kinds), measure,
            )
            for frames in cut(model.frames, key_frames)
        ]  # fmt: skip

    def write(self) -> Generator[Activity, None, None]:
        """What moved in each frame, in order, while later pieces are still being written.

        The source takes over what was found odd on the way.
        """
        export = self._export
        if "masks" in self._kinds:
            (export.scratch / OUTPUT_NAMES["masks"]).mkdir(exist_ok=True)
        missing = [piece for piece in self._pieces if not self._finished(piece)]
        numbers = {piece.model.frames: number for number, piece in enumerate(missing)}
        tally = ProgressCounter("separate", len(export.model.frames), export.on_progress)
        tally.begin(tally.total - sum(map(len, numbers)))
        with closing(export.runner.run(missing, tally.note)) as results:
            for model in (piece.model for piece in self._pieces):
                while model.frames in numbers:
                    frames, notes = next(results)
                    self._notes[_notes_name(frames)] = json.dumps(notes).encode()
                    tally.note(numbers.pop(frames), len(frames))
                export.cancel.raise_if_cancelled()
                notes = json.loads(self._notes[_notes_name(model.frames)])
                export.source.merge_problems(notes["findings"])
                yield from activities_in(notes, model.frames, model.times)
            next(results, None)  # or closing them would end the workers

    def assemble(self, folder: Path) -> None:
        """Join the videos in `folder`. The masks move there last, as that cannot be repeated."""
        export = self._export
        edges = frame_edges(export.model, export.source)
        for kind in filter(VIDEOS.__contains__, self._kinds):
            parts = [piece.video_path(kind) for piece in self._pieces]
            join_videos(parts, folder / OUTPUT_NAMES[kind], edges, export.source, export.cancel)
        if "masks" in self._kinds:
            (export.scratch / OUTPUT_NAMES["masks"]).rename(folder / OUTPUT_NAMES["masks"])

    def _finished(self, piece: Piece) -> bool:
        return _notes_name(piece.model.frames) in self._notes and all(
            path.is_file() and path.stat().st_size for path in piece.files()
        )


def cut(frames: range, key_frames: np.ndarray) -> Iterator[range]:
    """Each piece but the first begins where decoding can, so no frame is decoded twice."""
    start = frames.start
    while start < frames.stop:
        wanted = start + min(max(int(SHARE * (frames.stop - start)), SHORTEST), LONGEST)
        following = key_frames[np.searchsorted(key_frames, wanted) :]
        room = len(following) and following[0] <= frames.stop - SHORTEST // 4
        stop = int(following[0]) if room else frames.stop
        yield range(start, stop)
        start = stop


def _notes_name(frames: range) -> str:
    return f"piece-{frames.start}-{frames.stop}.json"
