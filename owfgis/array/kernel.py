"""How the array's hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from owfgis.kernel_cache import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a function again for each literal and each width of integer that it is given.
as_int = cast(Callable[[Any], int], np.int64)
as_bool = cast(Callable[[Any], bool], np.bool_)


CALLED: dict[str, Any] = {"cache": True, "nogil": True}
# Without numba's reference counting, arrays cost nothing to pass around, but none can be made.
BARE: Any = {"_nrt": False}
HELPER: dict[str, Any] = BARE | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that may allocate arrays."""
    return _compile(function, **CALLED)


def loop(function: Function) -> Function:
    """Compile a function that Python calls, and that allocates nothing."""
    return _compile(function, **CALLED, **BARE)


def step(function: Function) -> Function:
    """Compile a helper that only compiled code calls, and that allocates nothing."""
    return _compile(function, **HELPER)


def inline(function: Function) -> Function:
    """A ``step`` so small and so hot that it is always inlined."""
    return _compile(function, **HELPER, forceinline=True)


def _compile(function: Function, **options: Any) -> Function:
    return cast(Function, njit(error_model="numpy", **options)(function))
