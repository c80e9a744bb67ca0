"""Writing a file so that a reader finds the old contents or the new, never a part."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from contin._errors import InputError


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of ``path`` if the block ends without an error.

    Missing folders are made. A path that cannot be written raises ``InputError``.
    """
    target = Path(os.path.realpath(os.path.expanduser(path)))  # write through a link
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
        os.replace(draft, target)
    except OSError as error:
        blocked = isinstance(error, FileExistsError | NotADirectoryError)
        reason = "one of its folders is a file" if blocked else error.strerror or error
        raise InputError(f"cannot write {os.fspath(path)}: {reason}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
