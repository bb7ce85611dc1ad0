"""Runs loops over pixels as machine code, which Numba compiles once for each computer.

A kernel is a plain Python function with the decorator `kernel`. It returns nothing, allocates
nothing and raises nothing, and its real numbers are finite and have single precision. Its indices
are not checked, so it stays private to a function that makes arrays of the right shapes.

Example:
    >>> import numpy as np
    >>> @kernel
    ... def double(values: Floats1) -> None:
    ...     for n in range(len(values)):
    ...         values[n] *= 2.0
    >>> double(values := np.ones(2, np.float32))
    >>> values.tolist()
    [2.0, 2.0]
"""

from bgmodel.kernels.arguments import (
    Bytes1,
    Bytes2,
    Bytes3,
    Floats1,
    Floats2,
    Floats3,
    Floats4,
    Ints1,
    Ints2,
    Levels2,
    Levels3,
)
from bgmodel.kernels.calling import Kernel, code_named, kernel, uncompiled

__all__ = [
    "Bytes1",
    "Bytes2",
    "Bytes3",
    "Floats1",
    "Floats2",
    "Floats3",
    "Floats4",
    "Ints1",
    "Ints2",
    "Kernel",
    "Levels2",
    "Levels3",
    "code_named",
    "kernel",
    "uncompiled",
]
