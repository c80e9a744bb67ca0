"""Compiling C at run time, with the libraries kept in a cache on disk."""

import atexit
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from contin._errors import ComputationError

_FLAGS = ("-std=gnu11", "-fPIC", "-g0", "-fno-math-errno", "-fno-trapping-math")
_NATIVE = "-march=native"
_LINK = ("-shared", *(("-undefined", "dynamic_lookup") if sys.platform == "darwin" else ()))


def cached_library(kind: str, key: str, build: Callable[[Path], None]) -> Path:
    """The library for a key. If it is not in the cache, ``build`` must write it to a given path.

    It is built in a folder of its own and renamed into place, so processes may race for it.
    """
    facts = (key, _FLAGS, os.environ.get("CC"), _processor())
    library = _cache_folder() / f"{kind}_{_digest(repr(facts).encode())}.so"
    if not _is_whole(library):
        _compiler()  # if there is none, say so before any code is generated
        with tempfile.TemporaryDirectory(dir=library.parent, prefix="build") as folder:
            built = Path(folder, library.name)
            build(built)
            code = built.read_bytes()
            built.write_bytes(code + _digest(code).encode())
            os.replace(built, library)
    return library


def compile_c(source: Path, library: Path, flags: Sequence[str]) -> None:
    """Compile and link. Linking apart keeps fast-math flags from changing the whole process."""
    code = library.with_suffix(".o")
    command = [*_compiler(), *_FLAGS, *flags, "-c", str(source), "-o", str(code)]
    if _run([*command, _NATIVE], library.parent) is not None:
        _check(_run(command, library.parent))
    _check(_run([*_compiler(), *_LINK, str(code), "-o", str(library), "-lm"], library.parent))


def _run(command: list[str], folder: Path) -> str | None:
    """The compiler's complaint, if it fails."""
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    except OSError as error:
        return str(error)
    return (done.stderr or f"exit status {done.returncode}") if done.returncode else None


def _check(complaint: str | None) -> None:
    if complaint is not None:
        lines = complaint.strip().splitlines()
        first = next((line for line in lines if "error" in line), lines[-1])
        raise ComputationError(
            f"the C compiler {_compiler()[0]} failed: {first.strip()[:300]}. Simulation needs a "
            "working gcc or clang; the environment variable CC names the one to use"
        )


def _compiler() -> list[str]:
    chosen = shlex.split(os.environ.get("CC", ""))
    for name, *options in [chosen] if chosen else [["cc"], ["gcc"], ["clang"]]:
        if path := shutil.which(name):
            return [os.path.abspath(path), *options]
    missing = f"CC names {chosen[0]}, which" if chosen else "cc, gcc or clang"
    raise ComputationError(
        f"simulation needs a C compiler, and {missing} was not found. Install one (Debian and "
        "Ubuntu: apt install gcc; macOS: xcode-select --install) or set CC to its path. "
        "Equilibria, continuation and normal forms need no compiler"
    )


def _cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("CONTIN_CACHE") or Path(home, "contin")).absolute()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return _temporary_folder()
    return folder if os.access(folder, os.W_OK) else _temporary_folder()


@cache
def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="contin")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _is_whole(library: Path) -> bool:
    """Loading a truncated library would crash the process, so each ends with its own digest."""
    try:
        data = library.read_bytes()
    except OSError:
        return False
    return _digest(data[:-32]).encode() == data[-32:]


@cache
def _processor() -> str:
    """What native code depends on: a home folder may be shared by unlike machines."""
    try:
        with open("/proc/cpuinfo") as lines:
            features = next((line for line in lines if line.startswith(("flags", "Features"))), "")
    except OSError:
        features = platform.node()
    return f"{sys.platform} {platform.machine()} {platform.libc_ver()} {features}"
