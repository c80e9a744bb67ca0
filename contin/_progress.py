"""Progress bars on standard error, shown only where somebody is watching."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_shown: ContextVar[bool | None] = ContextVar("shown", default=None)
_QUIET_SECONDS = 0.5


@contextmanager
def showing_progress(shown: bool) -> Iterator[None]:
    """Force the bars on or off, in place of asking whether somebody is watching."""
    token = _shown.set(shown)
    try:
        yield
    finally:
        _shown.reset(token)


@contextmanager
def progress(label: str, total: float | None = None) -> Iterator[Callable[[float], object]]:
    """Yield a function that advances a bar by an amount. Work inside it shows no bars."""
    shown = _shown.get()
    if not (_watched() if shown is None else shown):
        yield lambda amount: None
        return
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {elapsed}<{remaining}" if total else "{desc}: {n:.0f} [{elapsed}]"
    bar = tqdm(desc=label, total=total, leave=False, delay=_QUIET_SECONDS, bar_format=layout)
    with bar, showing_progress(False):
        yield bar.update


def _watched() -> bool:
    """Whether standard error is a terminal, or a notebook's cell."""
    if (kernel := sys.modules.get("ipykernel.iostream")) and isinstance(
        sys.stderr, kernel.OutStream
    ):
        return True
    return sys.stderr is not None and sys.stderr.isatty()
