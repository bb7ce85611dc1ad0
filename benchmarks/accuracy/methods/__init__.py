"""The rows of the table. Each module here adds its own, in a dict called `METHODS`."""

import pkgutil
from collections.abc import Callable, Generator
from importlib import import_module
from pathlib import Path

import numpy as np

# Takes a sequence's `input` folder, and gives every frame's mask in order: 255 on foreground.
Method = Callable[[Path], Generator[np.ndarray, None, None]]


def all_methods() -> dict[str, Method]:
    """By name, in the order of the modules' names."""
    modules = [
        import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)
    ]
    return {name: method for module in modules for name, method in module.METHODS.items()}
