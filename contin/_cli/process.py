"""The state of the process while a verb computes: threads, warnings, Ctrl-C and stray output."""

import contextlib
import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

from contin._errors import ContinWarning
from contin._progress import showing_progress
from contin._threads import THREAD_SETTINGS, one_blas_thread

_OBJECTS = 50_000  # between collections: a large model makes many that last


@dataclass
class Watch:
    """What happened beside the computation."""

    interrupted: bool = False
    warnings: list[str] = field(default_factory=list)


@contextlib.contextmanager
def computing(quiet: bool) -> Iterator[Watch]:
    """Keep standard output for the result, and note warnings and interrupts."""
    watch = Watch()
    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        caught = stack.enter_context(warnings.catch_warnings(record=True))
        warnings.simplefilter("always", ContinWarning)
        if quiet:
            stack.enter_context(showing_progress(False))
        _pin_threads(stack)
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(_OBJECTS)
        _watch_interrupts(stack, watch)
        yield watch
    watch.warnings = [str(item.message) for item in caught if item.category is ContinWarning]


def _pin_threads(stack: contextlib.ExitStack) -> None:
    """The matrices are small, so more threads than one only wait for each other."""
    if any(name in os.environ for name in THREAD_SETTINGS):
        return
    stack.enter_context(one_blas_thread())
    for name in THREAD_SETTINGS:  # for libraries that are not loaded yet, and for worker processes
        os.environ[name] = "1"
        stack.callback(os.environ.pop, name, None)


def _watch_interrupts(stack: contextlib.ExitStack, watch: Watch) -> None:
    """A verb answers Ctrl-C by returning what it has, so the signal must be noted here."""

    def interrupt(*unused: object) -> None:
        watch.interrupted = True
        raise KeyboardInterrupt

    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours and threading.current_thread() is threading.main_thread():
        stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
