"""The process, set for many small matrices. BLAS threads that wait on each other cost tenfold."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_SETTINGS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")
THREAD_SETTINGS = (*_SETTINGS, "VECLIB_MAXIMUM_THREADS")
_HEAP = 2**25 - 2**16  # bytes: just below the largest block from which glibc learns


@contextmanager
def calculating() -> Iterator[None]:
    """Round a study. Its trial steps may overflow, which the code tests for itself."""
    import numpy as np

    _keep_heap()
    with np.errstate(all="ignore"), one_blas_thread():
        yield


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS for the length of a ``with``, unless the user has chosen a number of threads."""
    if any(name in os.environ for name in _SETTINGS):
        yield
        return
    controller = _controller(with_scipy := "scipy.linalg" in sys.modules)
    usual = max((library["num_threads"] for library in controller.info()), default=1)
    if not with_scipy:  # its BLAS may be loaded on the way, and reads this then
        os.environ[_SETTINGS[0]] = "1"
    try:
        with controller.limit(limits=1):
            yield
    finally:
        if not with_scipy:
            os.environ.pop(_SETTINGS[0], None)
            if "scipy.linalg" in sys.modules:
                _controller(True).limit(limits=usual)


@cache
def _keep_heap() -> None:
    """glibc hands large arrays back to the system, until it has freed one that is larger still.

    Each new one would then fault page by page, which costs up to a fifth of a study's time.
    """
    bytes(_HEAP)


@cache
def _controller(with_scipy: bool) -> Any:
    """scipy brings a BLAS of its own, so the libraries are looked up again once it is loaded."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
