"""Between RGB pictures and the model's planes: full-range BT.601 Y, Cb and Cr."""

import cv2
import numpy as np

# For centred planes, in which grey has no chroma.
TO_RGB = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]])
FROM_RGB = np.linalg.inv(TO_RGB)


def rgb_to_planes(rgb: np.ndarray) -> np.ndarray:
    """Turn an (h, w, 3) RGB picture, of bytes or float32, into C-contiguous (3, h, w) planes."""
    luma, red, blue = cv2.split(cv2.cvtColor(rgb, cv2.COLOR_RGB2YCrCb))
    if rgb.dtype != np.uint8:  # OpenCV then puts grey at 0.5
        red, blue = (np.clip(each + 127.5, 0, 255) for each in (red, blue))
    return np.stack([luma, blue, red])


def planes_to_rgb(planes: np.ndarray | list[np.ndarray]) -> np.ndarray:
    """Turn (3, h, w) uint8 planes into an (h, w, 3) RGB picture."""
    return cv2.cvtColor(cv2.merge([planes[0], planes[2], planes[1]]), cv2.COLOR_YCrCb2RGB)
