"""Writing a file so that a reader finds the old contents or the new, never a part."""

import contextlib
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from contin._errors import InputError

_WINDOWS = sys.platform == "win32"
_LONG = 200  # characters: with a draft's name, a longer path may pass Windows's limit of 260
_PAUSES = (0.02, 0.1, 0.3)  # seconds


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of ``path`` if the block ends without an error.

    Missing folders are made. A path that cannot be written raises ``InputError``.
    """
    target = _unlimited(os.path.realpath(os.path.expanduser(path)))  # write through a link
    if os.path.exists(target) and not os.path.isfile(target):
        what = "a folder" if target.is_dir() else "not an ordinary file"
        raise InputError(f"cannot write {os.fspath(path)}: it is {what}; give a file's name")
    draft = target.with_name(f".contin-{secrets.token_hex(8)}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        _replace(draft, target)
    except OSError as error:
        blocked = isinstance(error, FileExistsError | NotADirectoryError)
        reason = "one of its folders is a file" if blocked else error.strerror or error
        held = _WINDOWS and isinstance(error, PermissionError) and os.path.isfile(target)
        advice = "; close it if another program has it open" * held
        raise InputError(f"cannot write {os.fspath(path)}: {reason}{advice}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _unlimited(path: str) -> Path:
    long = _WINDOWS and len(path) > _LONG and not path.startswith("\\\\")
    return Path("\\\\?\\" + path if long else path)


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses while either file is open, as in a virus scanner for a moment."""
    for pause in _PAUSES if _WINDOWS else ():
        with contextlib.suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(pause)
    return os.replace(draft, target)
