"""Keeps compiled kernels beside their bytecode or, if that is read-only, in the user's cache."""

import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

from bgmodel.files import replacing

FORMAT = 1  # raise it when `compiling` changes what it makes of a kernel
_DIGEST_BYTES = 32
_known: dict[str, bytes] = {}  # to this process, even if there is no folder to keep them in


def name_of(function: Any, signature: tuple[Any, ...]) -> str:
    """Return a name that changes with the function, all that it uses, and the computer."""
    described = repr((FORMAT, _computer(), signature, *_parts(function)))
    return f"{function.__name__}_{hashlib.sha256(described.encode()).hexdigest()[:20]}"


def remember(name: str, code: bytes) -> None:
    _known[name] = code


def read(name: str) -> bytes | None:
    """Return None if there is no such code, or it is damaged."""
    for folder in () if name in _known else _folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if hashlib.sha256(code := stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
                return _known.setdefault(name, code)
    return _known.get(name)


def write(name: str, code: bytes) -> None:
    """Where nothing can be written, each process compiles for itself."""
    remember(name, code)
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with replacing(folder / name) as draft:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
            return


def _folders() -> Iterator[Path]:
    yield Path(__file__).with_name("__pycache__") / "compiled"
    from platformdirs import user_cache_path

    yield user_cache_path("bgmodel", appauthor=False) / "compiled"


def _parts(function: FunctionType) -> Iterator[object]:
    code = function.__code__
    yield code.co_code, code.co_consts, code.co_names
    for used in map(function.__globals__.get, code.co_names):
        if isinstance(used, FunctionType):
            yield from _parts(used)
        elif isinstance(used, int | float | tuple):
            yield used


@cache
def _computer() -> tuple[str, ...]:
    import llvmlite
    from llvmlite import binding as llvm

    processor = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    return sys.implementation.cache_tag, llvmlite.__version__, llvm.get_process_triple(), *processor
