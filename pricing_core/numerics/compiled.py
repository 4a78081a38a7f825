"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile serially and without the GIL; numba's parallel mode aborts under concurrent threads.

    Keep a kernel in the same file as those that it calls: the disk cache watches only that file.
    """
    try:
        return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=True)(function))
    except RuntimeError:  # no cache folder is writable, as in a read-only container
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """Compile a helper of a kernel into its callers, which spares reference counts on its arrays."""
    return cast(Function, numba.njit(nogil=True, error_model="numpy", forceinline=True)(function))
