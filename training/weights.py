"""Writing the network as ONNX, and reading it back so that training can go on from it."""

import warnings
from pathlib import Path

import onnx
import torch
from onnx.numpy_helper import to_array
from torch import Tensor, nn

from bgmodel.masks.features import FEATURES
from training.network import MaskNetwork

KERNEL_NORM = 1.5  # about where the optimiser's decay holds a kernel


def write_weights(network: MaskNetwork, path: Path) -> None:
    with warnings.catch_warnings(action="ignore"):  # of this exporter's age, and its limits
        torch.onnx.export(
            network,
            (torch.zeros(1, FEATURES, 64, 64, dtype=torch.int8),),
            path,
            input_names=["features"],
            output_names=["logits"],
            dynamic_axes={"features": {2: "height", 3: "width"}},
            opset_version=17,
            dynamo=False,  # the newer exporter writes this machine's paths into the file
        )


@torch.no_grad()
def read_weights(network: MaskNetwork, path: Path, planes: Tensor) -> None:
    """Give `network` the weights in `path`.

    The file has each batch normalisation folded into its convolution. They are parted again with
    the statistics of the examples `planes`.
    """
    graph = onnx.load(path).graph
    values = {each.name: torch.tensor(to_array(each)) for each in graph.initializer}
    stored = (node.input[1:] for node in graph.node if node.op_type == "Conv")
    folded: list[Tensor] = []  # the bias of the last convolution

    def load(layer: nn.Module, inputs: tuple[Tensor]) -> None:
        if isinstance(layer, nn.Conv2d):
            kernel, *folded[:] = (values[name] for name in next(stored))
            layer.weight[:] = kernel
            if layer.bias is not None:
                layer.bias[:] = folded[0]
        elif isinstance(layer, nn.BatchNorm2d):
            variance, mean = torch.var_mean(inputs[0], (0, 2, 3))
            layer.weight[:], layer.bias[:] = (variance + layer.eps).sqrt(), folded[0] + mean

    hooks = [layer.register_forward_pre_hook(load) for layer in network.modules()]
    network.train()(planes)
    for hook in hooks:
        hook.remove()
    for layer in network.modules():
        if isinstance(layer, nn.Sequential) and isinstance(layer[1], nn.BatchNorm2d):
            kernel = layer[0].get_parameter("weight")
            kernel *= KERNEL_NORM / (kernel.square().sum((1, 2, 3), True).sqrt() + 1e-6)
