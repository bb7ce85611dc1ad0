"""What we are measured against: python -m benchmarks.speed.peers NAME VIDEO FOLDER [WIDTH HEIGHT].

All but `decode` write a full-size PNG mask for every frame. Each imports only what it needs.
"""

import sys
from pathlib import Path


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
    {"mog2": mog2, "floor": floor, "decode": decode}[sys.argv[1]](*sys.argv[2:])
