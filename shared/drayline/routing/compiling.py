"""How the inner loops are compiled."""

import hashlib
from collections.abc import Callable
from importlib.resources import files
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# An unsigned index spares the test for a negative one.
unsigned = cast(Callable[[int], int], np.uint64)
# A constant argument would have its subroutine compiled once more, for that value.
variable = cast(Callable[[int], int], np.int64)

# Numba drops a cached kernel when that kernel's file changes, but not when a function that it calls
# does. Kernels call across files only into these, so their digest goes into every cached name.
_SHARED = "annealing_state breaks compiling completion duals insertion labels listing network stretch"
_DIGEST = hashlib.sha256(
    b"".join((files(__package__) / f"{name}.py").read_bytes() for name in _SHARED.split())
).hexdigest()
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile `function` to run without the GIL and without reference counts.

    A kernel cannot allocate: its caller hands it every array. That makes passing tuples of arrays free.
    """
    function.__qualname__ += f"_{_DIGEST[:8]}"
    return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """For kernels alone to call. It gets no entry from Python, which would take longer to compile than it."""
    function.__qualname__ += f"_{_DIGEST[:8]}"
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A subroutine that is compiled into each caller."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))
