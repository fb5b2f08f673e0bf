"""Where a piece of code comes from, and which names it reads."""

import dis
import os
import sys
import types
from contextlib import suppress
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

# With the standard library, these are the same from one run to the next. Their versions are in every cache key.
_STABLE_PACKAGES = ("llvmlite", "numba", "numpy", "scipy")
# Bits of a class's `__flags__`.
_IMMUTABLE, _MADE_AT_RUN_TIME = 1 << 8, 1 << 9
# The operations whose argument has a flag in its lowest bit, and the name's index above that.
_FLAGGED = {dis.opmap[name] for name in ("LOAD_GLOBAL", "LOAD_ATTR")[: 1 + (sys.version_info >= (3, 12))]}


def home_of(value: object) -> types.ModuleType | None:
    """The imported module that defines a function or class, or the module itself. None for code made at run time.

    `__module__` alone cannot be believed: `eval` and `functools.wraps` hand a library's name to anybody's function.
    """
    if isinstance(value, types.ModuleType):
        return value if sys.modules.get(value.__name__) is value else None
    if isinstance(value, types.FunctionType):
        module = sys.modules.get(str(value.__globals__.get("__name__")))
        return module if getattr(module, "__dict__", None) is value.__globals__ else None
    if isinstance(value, np.ufunc):
        homes = map(sys.modules.get, ("numpy", "scipy.special"))
        return next((module for module in homes if module and vars(module).get(value.__name__) is value), None)
    module = sys.modules.get(str(getattr(value, "__module__", None)))
    if isinstance(value, type) and is_changeable(value) and package_of(module) in sys.stdlib_module_names:
        return module if getattr(module, value.__qualname__.partition(".")[0], None) is not None else None
    return module


def is_changeable(kind: type) -> bool:
    return bool(kind.__flags__ & _MADE_AT_RUN_TIME) and not kind.__flags__ & _IMMUTABLE


def package_of(module: types.ModuleType | None) -> str:
    return "" if module is None else module.__name__.partition(".")[0]


def is_stable(module: types.ModuleType | None) -> bool:
    package = package_of(module)
    # A user's own file may be called statistics.py.
    return package in _STABLE_PACKAGES or (package in sys.stdlib_module_names and is_installed(module))


def is_installed(module: types.ModuleType | None) -> bool:
    """Whether the module came with Python or from a package, as opposed to a script or a file beside one."""
    if module is None or module.__name__ == "__main__":
        return False
    file = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
    return package_of(module) in sys.stdlib_module_names if file is None else is_in_a_library(file)


def is_a_loose_file(name: str) -> bool:
    """Whether a module that is not yet imported would be found outside the installed ones."""
    spec = find_spec(name)
    return spec is not None and spec.has_location and not is_in_a_library(str(spec.origin))


@cache
def is_in_a_library(file: str) -> bool:
    standard = (Path(os.__file__).parent, Path(sys.base_exec_prefix, "DLLs"))
    return any(folder in standard or folder.name in ("site-packages", "dist-packages") for folder in Path(file).parents)


@lru_cache(maxsize=1024)
def operands(code: types.CodeType, *operations: str) -> tuple[str, ...]:
    """The operands of these bytecode operations, in `code` and in the functions written inside it."""
    wanted, steps = [dis.opmap.get(name) for name in operations], code.co_code
    # `dis` takes long over each instruction, so names are looked up directly where their encoding is known.
    if sys.version_info < (3, 15) and all(number is None or number in dis.hasname for number in wanted):
        own = [
            code.co_names[_argument(steps, 2 * place) >> (number in _FLAGGED)]
            for place, number in enumerate(steps[::2])
            if number in wanted
        ]
    else:
        found = (step for step in dis.get_instructions(code) if step.opname in operations)
        own = [step.argval if isinstance(step.argval, str) else step.argrepr for step in found]
    inside = (inner for inner in code.co_consts if isinstance(inner, types.CodeType))
    return tuple(dict.fromkeys([*own, *(operand for inner in inside for operand in operands(inner, *operations))]))


def _argument(steps: bytes, offset: int) -> int:
    is_extended = offset > 0 and steps[offset - 2] == dis.EXTENDED_ARG
    return steps[offset + 1] | (_argument(steps, offset - 2) << 8 if is_extended else 0)


def global_names(code: types.CodeType) -> tuple[str, ...]:
    return operands(code, "LOAD_GLOBAL", "LOAD_NAME")


def attribute_names(code: types.CodeType) -> tuple[str, ...]:
    return operands(code, "LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")


def cell_values(function: types.FunctionType) -> dict[str, object]:
    """The variables that a function closes over, less those not yet assigned."""
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            found[name] = cell.cell_contents
    return found


def values_read(function: types.FunctionType) -> dict[str, object]:
    """The globals and closed-over variables that a function uses."""
    scope = function.__globals__
    found = {name: scope[name] for name in global_names(function.__code__) if name in scope}
    return found | {f"closed over {name}": value for name, value in cell_values(function).items()}
