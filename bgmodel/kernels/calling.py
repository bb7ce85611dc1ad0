"""Loads a kernel's machine code, and calls it without the GIL.

Numba's own cache needs Numba to be imported, which costs every process 0.35 s and 125 MB. Loading
the same code with llvmlite alone, which is Numba's back end, costs 0.02 s and 45 MB.
"""

import ctypes
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, Generic, ParamSpec

import numpy as np

from bgmodel.kernels import code_cache
from bgmodel.kernels.arguments import Argument, choices

P = ParamSpec("P")
Signature = tuple[Argument, ...]

_DTYPES = {np.dtype(name): name for name in ("uint8", "int32", "float32")}
_DTYPES[np.dtype(bool)] = "uint8"
_kernels: list["Kernel[...]"] = []
_lock = threading.RLock()  # LLVM is not safe in threads


class Kernel(Generic[P]):
    """A function that runs as machine code. `function` is the Python original."""

    def __init__(self, function: Callable[P, None]) -> None:
        self.function = function
        annotations = [each for name, each in function.__annotations__.items() if name != "return"]
        forms = (tuple(choices(each)[n] for each in annotations) for n in (0, -1))
        self.signatures: list[Signature] = list(dict.fromkeys(forms))
        self._loaded: dict[tuple[object, ...], Callable[..., None]] = {}

    def __call__(self, *arguments: P.args, **_: P.kwargs) -> None:
        words: list[Any] = []
        kinds: list[object] = []
        copies: list[tuple[Any, Any]] = []
        for each in arguments:
            if not isinstance(each, np.ndarray):
                words.append(each)
                kinds.append(None)
                continue
            if not each.flags.c_contiguous:
                copies.append((each, each := each.copy()))
            words += _address(each), *each.shape
            kinds += each.dtype, each.ndim
        if (key := tuple(kinds)) not in self._loaded:
            self._loaded[key] = self.load(self._signature_for(arguments))
        self._loaded[key](*words)
        for given, copy in copies:
            if given.flags.writeable and not np.array_equal(given, copy):
                given[...] = copy

    def load(self, signature: Signature) -> Callable[..., None]:
        """Return the machine code as a C function, compiling it if no cache has it."""
        with _lock:
            return _load(self.function, signature)

    def _signature_for(self, arguments: tuple[Any, ...]) -> Signature:
        def suits(value: Any, wanted: Argument) -> bool:
            if not isinstance(value, np.ndarray):
                return not wanted.axes
            return (_DTYPES.get(value.dtype), value.ndim) == wanted

        for signature in self.signatures:
            if len(signature) == len(arguments) and all(map(suits, arguments, signature)):
                return signature
        raise TypeError(f"{self.function.__name__} takes one of {self.signatures}")


def _address(array: np.ndarray) -> int:
    if array.size and array.flags.writeable:  # then this way takes a quarter of the time
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    return array.ctypes.data


def kernel(function: Callable[P, None]) -> Kernel[P]:
    """Make a function a kernel. The plain functions that it calls are compiled into it."""
    _kernels.append(made := Kernel(function))
    return made


def uncompiled() -> list[str]:
    """Return the names of the imported kernels, in all their forms, that no cache has."""
    with _lock:
        return [name for name in _by_name() if code_cache.read(name) is None]


def code_named(name: str) -> bytes:
    """Return the object code for one of those names, compiling it if need be."""
    with _lock:
        return _code(*_by_name()[name])


def _by_name() -> dict[str, tuple[Any, Signature]]:
    forms = [(each.function, signature) for each in _kernels for signature in each.signatures]
    return {_name_of(*form): form for form in forms}


_name_of = cache(code_cache.name_of)


def _code(function: Any, signature: Signature) -> bytes:
    if (code := code_cache.read(name := _name_of(function, signature))) is None:
        from bgmodel.kernels.compiling import compile_kernel

        code_cache.write(name, code := compile_kernel(function, signature, name))
    return code


@cache
def _load(function: Any, signature: Signature) -> Callable[..., None]:
    from llvmlite.binding import ObjectFileRef

    code, name = _code(function, signature), _name_of(function, signature)
    engine = _engine()
    engine.add_object_file(ObjectFileRef.from_data(code))
    engine.finalize_object()
    types: list[Any] = []
    for dtype, axes in signature:
        number = ctypes.c_float if dtype == "float32" else ctypes.c_int64
        types += [ctypes.c_void_p, *[ctypes.c_int64] * axes] if axes else [number]
    return ctypes.CFUNCTYPE(None, *types)(engine.get_function_address(name))


@cache
def _engine() -> Any:
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_default_triple().create_target_machine(jit=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
