"""Printing that survives a closed pipe, a full disk and a narrow encoding."""

import contextlib
import os
import sys


def show(text: str) -> bool:
    """Print to standard output. False if that failed; a reader that has left is no failure."""
    if sys.stdout is None:
        return True
    try:
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except OSError as error:
        with contextlib.suppress(OSError):  # or Python would complain again as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            note(f"contin: error: cannot write to standard output: {error.strerror}")
            return False
    return True


def note(text: str) -> None:
    """Print to standard error, if there is one."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(text, file=sys.stderr, flush=True)
