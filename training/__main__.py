"""`python -m training`: generate clips, train the mask network and write it as ONNX."""

import argparse
import warnings
from pathlib import Path

import torch

from bgmodel.masks.features import FEATURES
from bgmodel.masks.network import WEIGHTS
from bgmodel.parallel import worker_pool
from training.examples import make_examples
from training.learning import collect, train
from training.network import MaskNetwork


def export(network: MaskNetwork, path: Path) -> None:
    with warnings.catch_warnings(action="ignore"):  # of this exporter's age, and its limits
        torch.onnx.export(
            network,
            (torch.zeros(1, FEATURES, 64, 64),),
            path,
            input_names=["features"],
            output_names=["logits"],
            dynamic_axes={"features": {2: "height", 3: "width"}},
            opset_version=17,
            dynamo=False,  # the newer exporter writes this machine's paths into the file
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--clips", type=int, default=5000)
    parser.add_argument("--steps", type=int, default=44000)
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS)
    options = parser.parse_args()

    torch.set_num_threads(1)  # more threads would sum in another order
    torch.manual_seed(options.seed)
    with worker_pool() as pool:
        seeds = [(options.seed, number) for number in range(options.clips)]
        examples = collect(pool.map(make_examples, seeds), options.clips)
    network = MaskNetwork()
    train(network, examples, options.steps, options.seed)
    export(network, options.output)


if __name__ == "__main__":
    main()
