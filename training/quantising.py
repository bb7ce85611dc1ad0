"""Turns the trained weights into the network that is shipped, which computes in bytes.

Run `python -m training.quantising`. It needs the package `onnx`, but not PyTorch. The graph is
written here, since that of ONNX Runtime's own quantiser spends a third of its time on enlarging
pictures and on a last layer with too few channels.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import onnx
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

from bgmodel.imaging import Array
from bgmodel.masks.features import FEATURES
from bgmodel.masks.network import LOGIT_STEP, LOGIT_ZERO, NETWORK
from training.examples import make_examples

WEIGHTS = Path(__file__).with_name("weights.onnx")
CLIPS, SEED = 40, 5  # of the generated examples that set each layer's range
CLIPPED = 1e-5  # share of a layer's values that may lie outside its range
LARGEST_WEIGHT = 63  # with more, the sums overflow on processors that lack VNNI
CHANNELS = 16  # the quick convolutions need a multiple of this


class Tensor(NamedTuple):
    """Bytes of (1, h, w, channels) that stand for `scale * (byte - zero)`."""

    name: str
    scale: float
    zero: int


def quantise(model: onnx.ModelProto, examples: Array) -> onnx.ModelProto:
    """Return the network for `examples` of signed bytes, (n, FEATURES, h, w), plus 128."""
    graph, ranges = _Graph(), _ranges(model, examples)
    values = {each.name: numpy_helper.to_array(each) for each in model.graph.initializer}
    readers = {name: node for node in model.graph.node for name in node.input}
    known: dict[str, Tensor] = {}
    for node in model.graph.node:
        source, name = known.get(node.input[0]) if node.input else None, node.output[0]
        after = readers[name].op_type if name in readers else None
        if node.op_type == "Cast":
            known[name] = Tensor(graph.add("Transpose", ["features"], perm=[0, 2, 3, 1]), 1, 128)
        elif node.op_type == "Conv":
            # A range that begins at zero does the work of a ReLU.
            span = ranges[readers[name].output[0] if after == "Relu" else name]
            kernel, *bias = (values[each] for each in node.input[1:])
            bias = bias[0] if bias else np.zeros(len(kernel), np.float32)
            # Each channel twice is the picture at twice the width.
            count = 2 * len(kernel) if after == "Resize" else len(kernel) if after else CHANNELS
            own = np.arange(count) % len(kernel)
            options = {each.name: helper.get_attribute_value(each) for each in node.attribute}
            known[name] = graph.convolve(source, kernel[own], bias[own], span, options)
            channels = len(kernel)
        elif node.op_type in ("Relu", "Resize"):
            known[name] = source
        elif node.op_type == "Add":
            known[name] = graph.add_enlarged(source, known[node.input[1]], channels, ranges[name])
    return graph.model(known[model.graph.output[0].name])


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

    def convolve(
        self, source: Tensor, kernel: Array, bias: Array, span: tuple[float, int], options: dict
    ) -> Tensor:
        steps = np.abs(kernel).max(axis=(1, 2, 3)) / LARGEST_WEIGHT + np.float32(1e-12)
        whole = np.rint(kernel / steps[:, None, None, None]).astype(np.int8)
        bias = np.rint(bias / (steps * source.scale)).clip(-(2**30), 2**30).astype(np.int32)
        inputs = [source.name, *_typed(source[1:]), whole, steps, np.int8(0), *_typed(span), bias]
        return Tensor(self.add("QLinearConv", inputs, channels_last=1, **options), *span)

    def add_enlarged(
        self, fine: Tensor, coarse: Tensor, channels: int, span: tuple[float, int]
    ) -> Tensor:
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


def _typed(span: tuple[float, int]) -> tuple[np.float32, np.uint8]:
    return np.float32(span[0]), np.uint8(span[1])


def _ranges(model: onnx.ModelProto, examples: Array) -> dict[str, tuple[float, int]]:
    """The scale and the zero of each layer's bytes."""
    names = [n.output[0] for n in model.graph.node if n.op_type in ("Conv", "Relu", "Add")][:-1]
    watched = onnx.ModelProto()
    watched.CopyFrom(model)
    watched.graph.output.extend(map(helper.make_empty_tensor_value_info, names))
    session = onnxruntime.InferenceSession(watched.SerializeToString())
    layers = zip(*(session.run(names, {"features": each[None]}) for each in examples), strict=True)
    ranges = {model.graph.output[0].name: (LOGIT_STEP, LOGIT_ZERO)}
    for name, values in zip(names, layers, strict=True):
        low, high = np.quantile(values, [CLIPPED, 1 - CLIPPED]).tolist()
        scale = (high - min(low, 0)) / 255
        ranges[name] = scale, round(-min(low, 0) / scale)
    return ranges


def write_network() -> None:
    """Replace the shipped network by one that is made from `WEIGHTS`."""
    examples = np.concatenate([make_examples((SEED, n))[0][:4] for n in range(CLIPS)])
    onnx.save(quantise(onnx.load(WEIGHTS), examples), NETWORK)


if __name__ == "__main__":
    write_network()
