"""One BLAS thread: the matrices are small, and threads that wait on each other cost tenfold."""

import os
import sys
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

_SETTINGS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")
THREAD_SETTINGS = (*_SETTINGS, "VECLIB_MAXIMUM_THREADS")


def one_blas_thread() -> AbstractContextManager[object]:
    """Limit BLAS for the length of a ``with``, unless the user has chosen a number of threads."""
    if any(name in os.environ for name in _SETTINGS):
        return nullcontext()
    controller = _controller("scipy.linalg" in sys.modules)
    limit: AbstractContextManager[object] = controller.limit(limits=1, user_api="blas")
    return limit


@cache
def _controller(with_scipy: bool) -> Any:
    """scipy brings a BLAS of its own, so the libraries are looked up again once it is loaded."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
