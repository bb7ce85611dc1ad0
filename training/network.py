"""The mask network: a small U-Net, and the arithmetic that prepares its input.

The preparation is part of the graph, so training and the product cannot come to differ in it.
"""

import itertools

import torch
from torch import Tensor, nn
from torch.nn import functional

FEATURES = 16
WIDTHS = (16, 24, 32, 48, 64)  # channels at 1/2, 1/4, ... 1/32 of the picture's size
OUTPUTS = 6  # for each 2×2 pixels: the logit of an object in each, of a shadow, and of a ghost
FAINT_SLOPE = 0.025  # share of the brightness in one pixel


def features(frame: Tensor, background: Tensor, variation: Tensor) -> Tensor:
    """All in grey levels; see `bgmodel.model.variation` for the planes of `variation`."""
    residual = frame - background
    luma, chroma, empty = residual[:, :1], residual[:, 1:], background[:, :1]
    luma_noise, chroma_noise = 8 * variation[:, :1] + 7, 8 * variation[:, 1:2] + 5
    planes = [
        residual * 0.02,
        luma / luma_noise,
        chroma / chroma_noise,
        luma / (0.7 * empty + 8),
        variation[:, :1] * 0.08,
        variation[:, 2:4] * 0.08,
        variation[:, 4:] / luma_noise,
        frame[:, :1] / 128 - 1,
        frame[:, 1:] / 48,
        *_edges(frame[:, :1], empty),
    ]
    return torch.tanh(torch.cat(planes, 1))


def _edges(seen: Tensor, empty: Tensor) -> tuple[Tensor, Tensor]:
    """Which of two lumas has the stronger edge, and how far their edges agree, under any light.

    An object brings edges, a ghost lacks them and a shadow keeps them. A small network is slow to
    learn such products by itself.
    """
    (a, b), (c, d) = (_sobel(torch.log(luma + 16)) for luma in (seen, empty))
    new, old, shared = a * a + b * b, c * c + d * d, a * c + b * d
    total = new + old + FAINT_SLOPE**2
    return 1.5 * (new - old) / total, 3 * shared / total


def _sobel(plane: Tensor) -> tuple[Tensor, Tensor]:
    """By slices, since ONNX Runtime is slow to convolve a single channel."""
    padded = functional.pad(plane * 0.125, (1, 1, 1, 1), "replicate")
    above, level, below = padded[:, :, :-2], padded[:, :, 1:-1], padded[:, :, 2:]
    summed, down = above + below + 2 * level, below - above
    return summed[..., 2:] - summed[..., :-2], down[..., :-2] + down[..., 2:] + 2 * down[..., 1:-1]


def _layer(before: int, after: int, kernel: int = 3, stride: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(before, after, kernel, stride, (kernel - 1) // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(after), nn.ReLU(inplace=True))


class MaskNetwork(nn.Module):
    """Takes pictures whose sides are multiples of 32."""

    def __init__(self) -> None:
        super().__init__()
        steps = list(itertools.pairwise(WIDTHS))
        self.stem = _layer(FEATURES, WIDTHS[0], 2, 2)
        self.down = nn.ModuleList(
            nn.Sequential(_layer(fine, coarse, stride=2), _layer(coarse, coarse))
            for fine, coarse in steps
        )
        self.narrow = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in steps)
        # At the finest level a full 3×3 layer would take a quarter of the time.
        finest = WIDTHS[0]
        separable = nn.Sequential(
            nn.Conv2d(finest, finest, 3, padding=1, groups=finest, bias=False),
            _layer(finest, finest, 1),
        )
        self.up = nn.ModuleList([separable, *(_layer(width, width) for width in WIDTHS[1:-1])])
        self.head = nn.Conv2d(finest, OUTPUTS, 1)

    def forward(self, frame: Tensor, background: Tensor, variation: Tensor) -> Tensor:
        return self.logits(features(frame, background, variation))

    def logits(self, planes: Tensor) -> Tensor:
        levels = [self.stem(planes)]
        for down in self.down:
            levels.append(down(levels[-1]))
        merged = levels.pop()
        for narrow, up in zip(self.narrow[::-1], self.up[::-1], strict=True):
            merged = up(levels.pop() + functional.interpolate(narrow(merged), scale_factor=2))
        return self.head(merged)
