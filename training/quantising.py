"""Writing the trained network in the form that is shipped, which computes in bytes.

The graph is written here, since that of ONNX Runtime's own quantiser spends a third of its time on
enlarging pictures and on a last layer with too few channels.
"""

from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper
from torch import nn
from torch.nn.utils import fuse_conv_bn_eval

from bgmodel.imaging import Array
from bgmodel.masks.features import FEATURES
from bgmodel.masks.network import LOGIT_STEP, LOGIT_ZERO
from training.network import MaskNetwork

Span = tuple[float, int]  # the scale and the zero of a layer's bytes

CLIPPED = 1e-5  # share of a layer's values that may lie outside its range
LARGEST_WEIGHT = 63  # with more, the sums overflow on processors that lack VNNI
CHANNELS = 16  # the quick convolutions need a multiple of this


class Tensor(NamedTuple):
    """Bytes of (1, h, w, channels) that stand for `scale * (byte - zero)`."""

    name: str
    scale: float
    zero: int


def write_network(network: MaskNetwork, examples: Sequence[Array], path: Path) -> None:
    """`examples` are features, which set the range of each layer's bytes."""
    network = deepcopy(network).cpu().eval()
    graph, (inputs, outputs) = _Graph(), _spans(network, examples)

    def through(block: nn.Module, source: Tensor) -> Tensor:
        if isinstance(block, nn.Conv2d):
            return graph.convolve(source, block, outputs[block])
        first, second, *_ = block.children()
        if isinstance(second, nn.BatchNorm2d):  # a range from zero does the work of its ReLU
            return graph.convolve(source, fuse_conv_bn_eval(first, second), outputs[block])
        return through(second, through(first, source))

    features = Tensor(graph.add("Transpose", ["features"], perm=[0, 2, 3, 1]), 1, 128)
    levels = [through(network.stem, features)]
    for down in network.down:
        levels.append(through(down, levels[-1]))
    merged = levels.pop()
    for narrow, up in zip(network.narrow[::-1], network.up[::-1], strict=True):
        # Each channel twice is the picture at twice the width.
        coarse = graph.convolve(merged, narrow, outputs[narrow], 2 * narrow.out_channels)
        merged = through(
            up, graph.add_enlarged(levels.pop(), coarse, narrow.out_channels, inputs[up])
        )
    output = graph.convolve(merged, network.head, (LOGIT_STEP, LOGIT_ZERO), CHANNELS)
    onnx.save(graph.model(output), path)


class _Graph:
    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []

    def add(self, kind: str, inputs: list[Any], **options: Any) -> str:
        """Add a node, and return its output. Inputs that are no names become constants."""
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        domain = "com.microsoft" if kind.startswith("QLinear") else None
        name = f"t{len(self._nodes)}"
        self._nodes.append(helper.make_node(kind, names, [name], domain=domain, **options))
        return name

    def convolve(self, source: Tensor, layer: nn.Conv2d, span: Span, count: int = 0) -> Tensor:
        """Add a convolution, whose channels repeat until there are `count` of them."""
        own = np.arange(count or layer.out_channels) % layer.out_channels
        kernel = np.ascontiguousarray(layer.weight.detach().numpy()[own])
        bias = np.zeros(len(own)) if layer.bias is None else layer.bias.detach().numpy()[own]
        options = {"strides": layer.stride, "pads": 2 * layer.padding, "group": layer.groups}
        steps = np.abs(kernel).max(axis=(1, 2, 3)) / LARGEST_WEIGHT + np.float32(1e-12)
        whole = np.rint(kernel / steps[:, None, None, None]).astype(np.int8)
        bias = np.rint(bias / (steps * source.scale)).clip(-(2**30), 2**30).astype(np.int32)
        inputs = [source.name, *_typed(source[1:]), whole, steps, np.int8(0), *_typed(span), bias]
        return Tensor(self.add("QLinearConv", inputs, channels_last=1, **options), *span)

    def add_enlarged(self, fine: Tensor, coarse: Tensor, channels: int, span: Span) -> Tensor:
        """Add each row of `coarse`, whose channels are there twice, to two rows of `fine`."""
        pairs = self._reshape(fine.name, -1, 2, 0, 0)
        rows = self._reshape(self._reshape(coarse.name, 0, 0, -1, channels), -1, 1, 0, 0)
        inputs = [pairs, *_typed(fine[1:]), rows, *_typed(coarse[1:]), *_typed(span)]
        return Tensor(self._reshape(self.add("QLinearAdd", inputs), 1, -1, 0, 0), *span)

    def model(self, output: Tensor) -> onnx.ModelProto:
        shape = [1, FEATURES, "height", "width"]
        graph = helper.make_graph(
            self._nodes,
            "masks",
            [helper.make_tensor_value_info("features", TensorProto.UINT8, shape)],
            [helper.make_tensor_value_info(output.name, TensorProto.UINT8, None)],
            self._constants,
        )
        versions = [helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)]
        return helper.make_model(graph, opset_imports=versions, ir_version=8)

    def _reshape(self, name: str, *shape: int) -> str:
        return self.add("Reshape", [name, np.array(shape, np.int64)])

    def _constant(self, value: Any) -> str:
        self._constants.append(numpy_helper.from_array(np.array(value), f"c{len(self._constants)}"))
        return self._constants[-1].name


def _typed(span: Span) -> tuple[np.float32, np.uint8]:
    return np.float32(span[0]), np.uint8(span[1])


@torch.no_grad()
def _spans(network: nn.Module, examples: Sequence[Array]) -> list[dict[nn.Module, Span]]:
    """Return those of each module's input, and of its output."""
    seen: list[dict[nn.Module, list[Array]]] = [defaultdict(list), defaultdict(list)]

    def note(module: nn.Module, given: tuple[torch.Tensor], result: torch.Tensor) -> None:
        for values, tensor in zip(seen, (given[0], result), strict=True):
            # A prime step takes some of every channel.
            values[module].append(
                tensor.flatten()[:: 1 + 6 * (tensor.numel() > 1e4)].numpy().copy()
            )

    for module in network.modules():
        if isinstance(module, nn.Conv2d | nn.Sequential):
            module.register_forward_hook(note)
    for features in examples:
        network(torch.from_numpy(features[None]).permute(0, 3, 1, 2).float())
    return [{module: _span(np.concatenate(e)) for module, e in each.items()} for each in seen]


def _span(values: Array) -> Span:
    low, high = np.quantile(values, [CLIPPED, 1 - CLIPPED]).tolist()
    scale = max(high - min(low, 0), 1e-6) / 255
    return scale, min(round(-min(low, 0) / scale), 255)
