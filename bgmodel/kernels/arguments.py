"""The annotations for a kernel's arrays. It also takes int and float.

Each names the types that an array may have, and its number of axes. An array that is not
C-contiguous is copied in and out, which takes time.
"""

from typing import Annotated, Any, NamedTuple

from numpy.typing import NDArray

Bytes1 = Annotated[NDArray[Any], ("uint8",), 1]  # booleans count as bytes
Bytes2 = Annotated[NDArray[Any], ("uint8",), 2]
Bytes3 = Annotated[NDArray[Any], ("uint8",), 3]
Ints1 = Annotated[NDArray[Any], ("int32",), 1]
Ints2 = Annotated[NDArray[Any], ("int32",), 2]
Floats1 = Annotated[NDArray[Any], ("float32",), 1]
Floats2 = Annotated[NDArray[Any], ("float32",), 2]
Floats3 = Annotated[NDArray[Any], ("float32",), 3]
Floats4 = Annotated[NDArray[Any], ("float32",), 4]
# Grey levels are bytes, or floats if the picture is deep. In one call, they are all alike.
Levels2 = Annotated[NDArray[Any], ("uint8", "float32"), 2]
Levels3 = Annotated[NDArray[Any], ("uint8", "float32"), 3]


class Argument(NamedTuple):
    """One argument of a compiled kernel. A number has no axes."""

    dtype: str
    axes: int


def choices(annotation: Any) -> list[Argument]:
    """Return each kind of argument that an annotation allows."""
    if annotation in (int, float):
        return [Argument("int64" if annotation is int else "float32", 0)]
    dtypes, axes = annotation.__metadata__
    return [Argument(dtype, axes) for dtype in dtypes]
