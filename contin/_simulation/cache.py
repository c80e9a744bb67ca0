"""Compiled libraries on disk, shared by all of a user's processes."""

import atexit
import contextlib
import hashlib
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path


def cached_file(kind: str, key: str, suffix: str, build: Callable[[Path], None]) -> Path:
    """The library for a key. If it is not in the cache, ``build`` must write it to a given path.

    Loading a truncated library would crash the process, so each lies in a folder named by its
    digest. Processes may then race for it, and none replaces what another has loaded.
    """
    name = f"{kind}_{_digest(repr((key, _processor())).encode())}"
    home = _cache_folder() / name
    if found := next(filter(_is_whole, home.glob(f"*/{name}{suffix}")), None):
        return found
    with tempfile.TemporaryDirectory(dir=home.parent, ignore_cleanup_errors=True) as folder:
        built = Path(folder, name + suffix)
        build(built)
        library = home / _digest(built.read_bytes()) / built.name
        library.parent.mkdir(parents=True, exist_ok=True)
        try:
            os.replace(built, library)
        except PermissionError:  # on Windows, if the winner of a race has loaded it
            if not _is_whole(library):
                raise
    return library


def _cache_folder() -> Path:
    """The user's, or a temporary one if that cannot be written to."""
    folder = _chosen_folder().absolute()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (trial := folder / os.urandom(8).hex()).mkdir()  # on Windows, os.access always says yes
        trial.rmdir()
    except OSError:
        return _temporary_folder()
    return folder


def _chosen_folder() -> Path:
    if own := os.environ.get("CONTIN_CACHE"):
        return Path(own)
    if shared := os.environ.get("XDG_CACHE_HOME"):
        return Path(shared, "contin")
    from platformdirs import user_cache_path

    return user_cache_path("contin", appauthor=False)


@cache
def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="contin")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:24]  # short, for Windows's limit on paths


def _is_whole(library: Path) -> bool:
    with contextlib.suppress(OSError):
        return _digest(library.read_bytes()) == library.parent.name
    return False


@cache
def _processor() -> str:
    """What native code depends on: a home folder may be shared by unlike machines."""
    try:
        with open("/proc/cpuinfo", encoding="ascii", errors="replace") as lines:
            features = next((line for line in lines if line.startswith(("flags", "Features"))), "")
    except OSError:
        features = platform.node()
    return f"{sys.platform} {platform.machine()} {platform.libc_ver()} {features}"
