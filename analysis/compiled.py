"""The one way that loops are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Compile with numba on first use, keeping the result on disk and the function's type."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
