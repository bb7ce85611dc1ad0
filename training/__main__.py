"""`python -m training`: generate clips, train the mask network and write it as ONNX."""

import argparse
from pathlib import Path

import torch

from bgmodel.parallel import Pool
from training.examples import make_examples
from training.learning import collect, train, typical_planes
from training.network import MaskNetwork
from training.quantising import WEIGHTS, write_network
from training.weights import read_weights, write_weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--clips", type=int, default=5000)
    parser.add_argument("--steps", type=int, default=44000)
    parser.add_argument("--afresh", action="store_true", help="start from random weights")
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS)
    options = parser.parse_args()

    torch.set_num_threads(1)  # more threads would sum in another order
    torch.manual_seed(options.seed)
    with Pool() as pool:
        seeds = [(options.seed, number) for number in range(options.clips)]
        examples = collect(pool.map(make_examples, seeds), options.clips)
    network = MaskNetwork()
    if not options.afresh:
        read_weights(network, WEIGHTS, typical_planes(examples))
    train(network, examples, options.steps, options.seed)
    write_weights(network, options.output)
    if options.output == WEIGHTS:
        write_network()


if __name__ == "__main__":
    main()
