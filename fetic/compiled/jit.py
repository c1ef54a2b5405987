"""How the loops are compiled, and kept on disk."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba import extending

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Sums may be regrouped and fused, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
# This names the cached files. numba by itself misses a change in a function that another file
# inlines, and nodes with different processors could write to one file at once.
_VERSION = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    + binding.get_host_cpu_name().encode()
)
# The releases of numba whose private cache has been tried with `_load_without_compiler`. Any other
# only starts more slowly.
_KNOWN_CACHES = {(0, 68)}


def compiled(function: _Function) -> _Function:
    """Compile at the first call, and keep the result on disk if a folder for it is writable."""
    function.__qualname__ += f"_{_VERSION:x}"
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return cast(_Function, numba.njit(**_OPTIONS)(function))
    if numba.version_info.short in _KNOWN_CACHES:
        _load_without_compiler(dispatcher._cache)
    return cast(_Function, dispatcher)


def _load_without_compiler(cache: Any) -> None:
    """Let a cache load machine code without numba's library of implementations.

    Only compiling needs that, and importing it is a third of numba's start.
    """
    from numba.core.runtime import rtsys

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load_overload


def inlined(function: _Function) -> _Function:
    """Compile into the callers."""
    options: dict[str, Any] = {
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return cast(_Function, numba.njit(**options, **_OPTIONS)(function))


def intrinsic(typing: Callable[..., Any]) -> Callable[..., Any]:
    """Define a function by its LLVM instructions. Callers leave out the first argument."""
    return cast(Callable[..., Any], extending.intrinsic(typing))
