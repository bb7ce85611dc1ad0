"""The detections and masks of the frames that have been searched, stored chunk by chunk."""

import json
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from imagecodecs import zstd_decode, zstd_encode

from bgmodel.background.view import network_size
from bgmodel.imaging import Array, Size
from bgmodel.imaging.poses import Pose
from bgmodel.kernels import Bytes1, Bytes2, Ints1, kernel
from bgmodel.masks.thresholding import Cover
from bgmodel.sources import Source
from bgmodel.store import Store
from bgmodel.tracking import Detection, Detections

DETECTIONS, MASKS = "detections/", "masks/"


def pack_masks(cover: Cover, numbers: Array) -> bytes:
    """Run-length code a frame's cover, and the picture of its detections' numbers."""
    pixels = np.concatenate([each.ravel() for each in (numbers, *cover) if each is not None])
    runs = np.empty((2, len(pixels)), np.uint8)
    _run_lengths(pixels, runs, count := np.zeros(1, np.int32))
    return bytes(zstd_encode(runs[:, : count[0]].tobytes(), 1))


def unpack_masks(packed: bytes, working_size: Size) -> tuple[Cover, Array]:
    """Return the cover and the numbers. No bytes stand for an empty frame."""
    width, height = network_size(working_size)
    pixels = np.zeros(2 * width * height, np.uint8)
    if packed:
        pixels = np.repeat(*np.frombuffer(zstd_decode(packed), np.uint8).reshape(2, -1))
    numbers, coarse = pixels[: 2 * width * height].reshape(2, height, width)
    finer = pixels[2 * width * height :]
    return Cover(coarse, finer.reshape(working_size[::-1]) if finer.size else None), numbers


@kernel
def _run_lengths(pixels: Bytes1, runs: Bytes2, count: Ints1) -> None:
    """List the value and the length of each run. None is longer than a byte can say."""
    found = start = 0
    while start < len(pixels):
        ahead, length = pixels[start : start + 255], 1
        while length + 32 <= len(ahead):  # most pixels lie in long runs
            block, differences = ahead[length:], np.uint8(0)
            for x in range(32):
                differences |= block[x] ^ ahead[0]
            if differences:
                break
            length += 32
        while length < len(ahead) and ahead[length] == ahead[0]:
            length += 1
        runs[0, found], runs[1, found] = ahead[0], length
        found, start = found + 1, start + length
    count[0] = found


def pack_chunk(found: Sequence[tuple[Detections, bytes]], source: Source) -> tuple[bytes, bytes]:
    """Return the two entries of a chunk, from each frame's detections and `pack_masks`."""
    frames, masks = zip(*found, strict=True)
    notes = {
        "active": [(a.index, a.blobs, a.pose and a.pose.to_json()) for a in frames if a.blobs],
        "unplaced": [each.index for each in frames if each.unplaced],
        "findings": source.problems(),
    }
    lengths = np.array(list(map(len, masks)), "<u4").tobytes()
    return bytes(zstd_encode(json.dumps(notes).encode(), 1)), lengths + b"".join(masks)


class Searched:
    """The chunks that a store has under one `mask_key`. They may be cut anywhere, and overlap."""

    def __init__(self, store: Store, key: str) -> None:
        self.key, self._store = key, store
        self._chunks = [range(0)]
        self._owners = np.zeros(0, np.int32)  # each frame's place in `_chunks`; 0 for none
        self._notes, self._masks = lru_cache(2)(self._read_notes), lru_cache(2)(self._read_masks)
        for name in store.names(f"{DETECTIONS}{key}/"):
            self._note(range(*map(int, name.rpartition("/")[2].split("-"))))

    def add(self, frames: range, detections: bytes, masks: bytes) -> None:
        names = (self._name(kind, frames) for kind in (DETECTIONS, MASKS))
        self._store.update(dict(zip(names, (detections, masks), strict=True)))
        self._note(frames)

    def names(self, frames: range) -> list[str]:
        """Return the entries of the chunks that hold no other frames."""
        inside = (c for c in self._chunks[1:] if c[0] in frames and c[-1] in frames)
        names = (self._name(kind, chunk) for chunk in inside for kind in (DETECTIONS, MASKS))
        return [name for name in names if name in self._store]

    def missing(self, frames: range) -> range:
        """Return the frames from the first that has not been searched to the last."""
        owners = self._owners[frames.start : frames.stop]
        lacking = np.flatnonzero(np.pad(owners, (0, len(frames) - len(owners))) == 0)
        return frames[lacking[0] : lacking[-1] + 1] if len(lacking) else range(0)

    def detections(self, frames: range, source: Source, times: Array) -> Iterator[Detections]:
        """`source` learns of any damage that the search met."""
        parts = (each.part for each in source.excerpts(frames) for _ in each.frames)
        for index, time, part in zip(frames, times.tolist(), parts, strict=True):
            active, unplaced = self._notes(self._chunks[self._owners[index]], source)
            blobs, pose = active.get(index, ((), None))
            found, pose = tuple(map(Detection.from_json, blobs)), pose and Pose.from_json(pose)
            yield Detections(index, time, found, pose, index in unplaced, part)

    def masks(self, index: int) -> bytes | None:
        """Return what `pack_masks` gave for a frame, or None if that is not known."""
        chunk = self._chunks[self._owners[index]] if index < len(self._owners) else None
        masks = self._masks(chunk) if chunk else None
        return masks[index - chunk.start] if chunk and masks else None

    def _note(self, frames: range) -> None:
        owners = np.pad(self._owners, (0, max(0, frames.stop - len(self._owners))))
        owners[frames.start : frames.stop] = len(self._chunks)
        self._chunks.append(frames)
        self._owners = owners

    def _name(self, kind: str, frames: range) -> str:
        return f"{kind}{self.key}/{frames.start}-{frames.stop}"

    def _read_notes(self, chunk: range, source: Source) -> tuple[dict[int, Any], set[int]]:
        notes = json.loads(zstd_decode(self._store[self._name(DETECTIONS, chunk)]))
        source.merge_problems(notes["findings"])
        return {index: rest for index, *rest in notes["active"]}, set(notes["unplaced"])

    def _read_masks(self, chunk: range) -> list[bytes] | None:
        if (name := self._name(MASKS, chunk)) not in self._store:  # before review format 3
            return None
        packed = self._store[name]
        ends = accumulate(np.frombuffer(packed, "<u4", len(chunk)).tolist(), initial=4 * len(chunk))
        return [packed[start:stop] for start, stop in pairwise(ends)]
