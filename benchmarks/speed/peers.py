"""What we are measured against: python -m benchmarks.speed.peers NAME ARGUMENTS.

Each imports only what it needs.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import takewhile
from pathlib import Path
from typing import Any


def mog2(video: str, folder: str, *working_size: str) -> None:
    """OpenCV's defaults, shadows dropped, and a 5×5 median."""
    import cv2

    capture, model, number = cv2.VideoCapture(video), cv2.createBackgroundSubtractorMOG2(), 0
    while (frame := capture.read()[1]) is not None:
        number += 1
        full_size = frame.shape[1::-1]
        if working_size:
            frame = cv2.resize(frame, tuple(map(int, working_size)), interpolation=cv2.INTER_AREA)
        mask = cv2.threshold(model.apply(frame), 200, 255, cv2.THRESH_BINARY)[1]
        mask = cv2.medianBlur(mask, 5)
        if working_size:
            mask = cv2.resize(mask, full_size, interpolation=cv2.INTER_NEAREST)
        cv2.imwrite(f"{folder}/bin{number:06}.png", mask)


def mog2_job(export: str, folder: str, *inputs: str) -> None:
    """As `mog2`, for the jobs of `benchmarks.speed.jobs`."""
    import cv2

    for number, path in enumerate(inputs):
        model = cv2.createBackgroundSubtractorMOG2()

        def separated(frame: Any, model: Any = model) -> tuple[Any, Any]:
            mask = cv2.compare(model.apply(frame), 200, cv2.CMP_GT)
            return cv2.medianBlur(mask, 5), export == "side-by-side" and model.getBackgroundImage()

        _write(export, f"{folder}/{number}", _read(path), separated)


def floor_job(export: str, folder: str, *inputs: str) -> None:
    """The same scripts with no subtraction: every mask is empty, and a frame is its background."""
    import numpy as np

    for number, path in enumerate(inputs):
        _write(
            export,
            f"{folder}/{number}",
            _read(path),
            lambda f: (np.zeros(f.shape[:2], np.uint8), f),
        )


def _read(path: str) -> Iterator[Any]:
    import cv2
    import numpy as np

    if Path(path).is_dir():
        return map(cv2.imread, sorted(map(str, Path(path).iterdir())))
    if Path(path).suffix == ".npy":
        return iter(np.load(path))
    reads = iter(cv2.VideoCapture(path).read, None)
    return (frame for _, frame in takewhile(lambda read: read[0], reads))


def _write(export: str, stem: str, frames: Iterator[Any], separated: Callable[[Any], Any]) -> None:
    import cv2

    with ExitStack() as stack:
        stream = None
        for number, frame in enumerate(frames):
            mask, background = separated(frame)
            if export == "masks":
                cv2.imwrite(f"{stem}-{number}.png", mask)
            elif export == "side-by-side":
                import av

                row = cv2.hconcat([frame, background, cv2.copyTo(frame, mask)])
                if stream is None:
                    video = stack.enter_context(av.open(f"{stem}.mp4", "w"))
                    stream = video.add_stream("libx264", 25, {"preset": "superfast", "crf": "21"})
                    stream.height, stream.width = row.shape[:2]
                planes = cv2.cvtColor(row, cv2.COLOR_BGR2YUV_I420)
                video.mux(stream.encode(av.VideoFrame.from_ndarray(planes, "yuv420p")))
        if stream is not None:
            video.mux(stream.encode())


def floor(video: str, folder: str) -> None:
    """Our own decoder, once through, and our own PNG writer on empty masks."""
    import numpy as np

    from bgmodel.exports import mask_name
    from bgmodel.exports.png import encode_mask
    from bgmodel.sources import open_source

    source = open_source(video)
    mask = np.zeros(source.size[::-1], np.uint8)
    for frame in source.frames():
        Path(folder, mask_name(frame.index)).write_bytes(
            encode_mask(np.packbits(mask, axis=1), mask.shape[1])
        )


def decode(video: str, _folder: str) -> None:
    """FFmpeg on every core, and nothing else."""
    import av

    with av.open(video) as container:
        container.streams.video[0].thread_type = "AUTO"
        for _ in container.decode(video=0):
            pass


if __name__ == "__main__":
    peers = mog2, mog2_job, floor, floor_job, decode
    {each.__name__: each for each in peers}[sys.argv[1]](*sys.argv[2:])
