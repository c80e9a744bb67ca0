"""Whether a truncation fits into this machine's memory."""

import os
from collections.abc import Callable
from functools import cache

from contin._errors import InputError
from contin._space import Space

_MATRICES, _TABLES = 24, 48  # held at once: for each delay, and over a grid of the same size


def check_room(space: Space, count: int, need: Callable[[int], float], purpose: str) -> None:
    """Refuse so many functions if the bytes that they ``need`` are not there."""
    if not space.endless or need(count) <= memory():
        return
    fits = space.stated(count)
    while fits > 1 and need(space.functions(fits)) > memory():
        fits -= 1
    raise InputError(
        f"{space.stated(count)} modes{' in each direction' * space.planar} would need about "
        f"{need(count) / 1e9:.1f} GB {purpose}, and this machine has {memory() / 1e9:.1f} GB. "
        f"At most {fits} fit"
    )


def check_coupled(space: Space, count: int, fields: int, delays: int) -> None:
    """The same where every coefficient acts on every other, and a finer truncation checks them."""

    def need(functions: int) -> float:
        return 8.0 * space.refined(functions) ** 2 * (_MATRICES * delays * fields**2 + _TABLES)

    check_room(space, count, need, "where the modes are coupled, as here")


@cache
def memory() -> float:
    """In bytes."""
    try:
        return float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError, OSError):  # as on Windows; elsewhere the import is spared
        import psutil

        return float(psutil.virtual_memory().total)
