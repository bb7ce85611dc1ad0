"""`python -m training FOLDER`: train the mask network from random weights, on generated scenes.

It writes network.onnx into FOLDER, with nuisances.json, by which tracking tells objects from
nuisances, and the scores of both, network.json. If it is stopped, the same command goes on from its
last round.
"""

import argparse
import sys
from pathlib import Path

from bgmodel.errors import InputError
from bgmodel.parallel import Pool
from bgmodel.parallel.cores import usable_cores
from bgmodel.parallel.memory import keep_freed_memory
from training.recipe import Recipe


def main() -> None:
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    for name, usual in vars(Recipe()).items():
        if isinstance(usual, int | float):
            option = "--" + name.replace("_", "-")
            parser.add_argument(option, type=type(usual), default=usual, help=f"default: {usual}")
    options = vars(parser.parse_args())
    folder = options.pop("folder")

    from training.rounds import Training  # workers import this file, and need no PyTorch

    keep_freed_memory()
    try:
        with Pool(max(usable_cores() - 1, 1)) as pool:
            report = Training(Recipe(**options), folder, pool).run()
    except (InputError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("stopped; the same command goes on from the last round that was finished")
    for kind, score in {**report["f_measure"], "mean": report["mean_f_measure"]}.items():
        print(f"{kind:14} F {score:.3f}")


if __name__ == "__main__":
    main()
