"""Compiles a kernel with Numba, to object code that needs neither Numba nor Python to run."""

from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm

from bgmodel.kernels.arguments import Argument

# With NumPy's division by zero, nothing is raised.
_OPTIONS = {"error_model": "numpy", "fastmath": True}


def compile_kernel(function: FunctionType, signature: tuple[Argument, ...], name: str) -> bytes:
    """Return an object file with the C function `name`. An array is its address and its shape."""
    types, parameters, passed = [], [], []
    for number, (dtype, axes) in enumerate(signature):
        item, sides = getattr(numba, dtype), [f"n{number}_{axis}" for axis in range(axes)]
        types += [numba.types.CPointer(item), *[numba.int64] * axes] if axes else [item]
        parameters += [f"a{number}", *sides]
        passed.append(f"carray(a{number}, ({', '.join(sides)},))" if axes else f"a{number}")
    # Numba takes no function whose arguments are listed only at run time.
    entry = eval(
        f"lambda {', '.join(parameters)}: body({', '.join(passed)})",
        {"body": _jitted(function), "carray": numba.carray},
    )
    compiled = numba.cfunc(numba.void(*types), **_OPTIONS)(entry)
    module = llvm.parse_assembly(compiled.inspect_llvm())
    module.get_function(compiled.native_name).name = name
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten(), opt=3, jit=True
    )
    _strip(module, name, machine)
    return bytes(machine.emit_object(module))


def _strip(module: Any, name: str, machine: Any) -> None:
    """Drop Numba's wrappers, and make sure that what is left calls nothing of Numba's."""
    for each in module.functions:
        if each.name != name and not each.is_declaration:
            each.linkage = "internal"
    passes = llvm.create_new_module_pass_manager()
    passes.add_ipsccp_pass()  # finds that the kernel never fails
    passes.add_simplify_cfg_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    for each in module.functions:
        if each.is_declaration and not each.name.startswith("llvm."):
            raise TypeError(f"the kernel {name} allocates or raises, as it needs {each.name}")


def _jitted(function: FunctionType) -> Any:
    """The function in single precision, which Numba would otherwise widen at every literal."""

    def single(value: Any) -> Any:
        if isinstance(value, FunctionType):
            return _jitted(value)
        if isinstance(value, tuple):
            return tuple(map(single, value))
        return np.float32(value) if isinstance(value, float) else value

    code, known = function.__code__, function.__globals__
    names = {name: single(known[name]) for name in code.co_names if name in known}
    copy = FunctionType(
        code.replace(co_consts=single(code.co_consts)), names | {"float": np.float32}
    )
    return numba.njit(copy, forceinline=True, _nrt=False, **_OPTIONS)
