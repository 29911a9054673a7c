"""How the array's hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that may allocate arrays."""
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))


def loop(function: Function) -> Function:
    """Compile a function that Python calls, and that allocates nothing.

    Without numba's reference counting, named tuples of arrays cost nothing to pass around.
    """
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))


def step(function: Function) -> Function:
    """Compile a helper that only compiled code calls, and that allocates nothing."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, njit(error_model="numpy", **options)(function))


def inline(function: Function) -> Function:
    """A ``step`` so small and so hot that it is always inlined."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, njit(error_model="numpy", forceinline=True, **options)(function))
