"""The mask network: a small U-Net."""

import itertools

from torch import Tensor, nn
from torch.nn import functional

from bgmodel.masks.features import FEATURES

WIDTHS = (16, 24, 32, 48, 64)  # channels at 1/2, 1/4, ... 1/32 of the picture's size
OUTPUTS = 7  # for each 2×2 pixels: the logit of an object in each, of a shadow, a ghost and a seam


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

    def forward(self, features: Tensor) -> Tensor:
        levels = [self.stem(features.float())]
        for down in self.down:
            levels.append(down(levels[-1]))
        merged = levels.pop()
        for narrow, up in zip(self.narrow[::-1], self.up[::-1], strict=True):
            merged = up(levels.pop() + functional.interpolate(narrow(merged), scale_factor=2))
        return self.head(merged)
