"""The mask network: a small U-Net."""

import itertools

from torch import Tensor, nn
from torch.nn import functional

from bgmodel.masks.features import FEATURES
from training.examples import OUTPUTS


class _Patches(nn.Conv2d):
    """A convolution whose stride is its width. As a product of matrices it trains far faster."""

    def __init__(self, before: int, after: int, side: int = 1, *, bias: bool = True) -> None:
        super().__init__(before, after, side, side, bias=bias)

    def forward(self, planes: Tensor) -> Tensor:
        side, pixels = self.stride[0], planes.permute(0, 2, 3, 1)
        patches = pixels.unflatten(2, (-1, side)).unflatten(1, (-1, side)).transpose(2, 3)
        kernel = self.weight.permute(0, 2, 3, 1).flatten(1)
        return functional.linear(patches.flatten(3), kernel, self.bias).permute(0, 3, 1, 2)


def _normalised(convolution: nn.Conv2d) -> nn.Sequential:
    return nn.Sequential(convolution, nn.BatchNorm2d(convolution.out_channels), nn.ReLU(True))


def _layer(before: int, after: int, stride: int = 1) -> nn.Sequential:
    return _normalised(nn.Conv2d(before, after, 3, stride, 1, bias=False))


class MaskNetwork(nn.Module):
    """Takes pictures whose sides are multiples of 32.

    `widths` are the channels at 1/2, 1/4, ... 1/32 of the picture's size.
    """

    def __init__(self, widths: tuple[int, ...]) -> None:
        super().__init__()
        steps = list(itertools.pairwise(widths))
        self.stem = _normalised(_Patches(FEATURES, widths[0], 2, bias=False))
        self.down = nn.ModuleList(
            nn.Sequential(_layer(fine, coarse, stride=2), _layer(coarse, coarse))
            for fine, coarse in steps
        )
        self.narrow = nn.ModuleList(_Patches(coarse, fine) for fine, coarse in steps)
        # At the finest level a full 3×3 layer would take a quarter of the time.
        finest = widths[0]
        separable = nn.Sequential(
            nn.Conv2d(finest, finest, 3, padding=1, groups=finest, bias=False),
            _normalised(_Patches(finest, finest, bias=False)),
        )
        self.up = nn.ModuleList([separable, *(_layer(width, width) for width in widths[1:-1])])
        self.head = _Patches(finest, OUTPUTS)

    def forward(self, features: Tensor) -> Tensor:
        levels = [self.stem(features)]
        for down in self.down:
            levels.append(down(levels[-1]))
        merged = levels.pop()
        for narrow, up in zip(self.narrow[::-1], self.up[::-1], strict=True):
            merged = up(levels.pop() + functional.interpolate(narrow(merged), scale_factor=2))
        return self.head(merged)
