"""Compiling C at run time, with the system's compiler or with the one in the package ziglang."""

import contextlib
import ctypes
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from contin._errors import ComputationError
from contin._simulation.cache import cached_file

_FLAGS = ("-std=gnu11", "-g0", "-fno-math-errno", "-fno-trapping-math")
_NATIVE = "-march=native"
_REMEDY = (
    "Install one (any system: pip install ziglang; Debian and Ubuntu: apt install gcc; macOS: "
    "xcode-select --install) or set CC to its path"
)


class BuildError(ComputationError):
    """An engine's code cannot be compiled or loaded on this machine."""


@dataclass(frozen=True)
class Target:
    """How a system's shared libraries are named and made."""

    suffix: str
    compiling: tuple[str, ...]
    linking: tuple[str, ...]


TARGETS = {
    "linux": Target(".so", ("-fPIC",), ("-shared", "-lm")),
    "darwin": Target(".dylib", ("-fPIC",), ("-shared", "-undefined", "dynamic_lookup")),
    "win32": Target(".dll", (), ("-shared",)),
}
TARGET = TARGETS.get(sys.platform, TARGETS["linux"])


def load_c(kind: str, main: Path, headers: Mapping[str, str], flags: Sequence[str]) -> ctypes.CDLL:
    """The library made of a C file, the sources beside it, and generated headers by name."""
    library = library_of(kind, main, headers, flags)
    try:
        return ctypes.CDLL(str(library))
    except OSError as error:
        raise unloadable(library, error) from None


def library_of(kind: str, main: Path, headers: Mapping[str, str], flags: Sequence[str]) -> Path:
    """The file that ``load_c`` loads."""
    sources = [path.read_bytes() for path in sorted(main.parent.glob("*.[ch]"))]

    def build(library: Path) -> None:
        for name, text in headers.items():
            library.with_name(name).write_text(text, encoding="utf-8")
        compile_c(main, library, [*flags, f"-I{library.parent}"])

    return cached_library(kind, repr((headers, sources, flags)), build)


def cached_library(
    kind: str, key: str, build: Callable[[Path], None], suffix: str | None = None
) -> Path:
    """The library for a key. If it is not in the cache, ``build`` must write it to a given path."""

    def checked(library: Path) -> None:
        compilers()  # if there is none, say so before any code is generated
        build(library)

    facts = (key, _FLAGS, TARGET, os.environ.get("CC"))
    return cached_file(kind, repr(facts), suffix or TARGET.suffix, checked)


def unloadable(library: Path, error: Exception) -> BuildError:
    """The error for a library that was built, and that the system refuses."""
    return BuildError(
        f"the compiled code in {library.parent} cannot be loaded ({error}). Set CONTIN_CACHE to a "
        "folder from which programs may run, or CC to a compiler that suits this Python"
    )


def compile_c(source: Path, library: Path, flags: Sequence[str], links: Sequence[str] = ()) -> None:
    """Compile and link, with the first compiler that can."""
    complaints = []
    for compiler in compilers():
        if (complaint := _attempt(compiler, source, library, flags, links)) is None:
            return
        lines = complaint.strip().splitlines()
        first = next((line for line in lines if "error" in line), lines[-1])
        complaints.append(f"the C compiler {' '.join(compiler)} failed: {first.strip()[:300]}")
    raise BuildError(f"{complaints[0]}. Simulation needs a working compiler. {_REMEDY}")


def _attempt(
    compiler: list[str], source: Path, library: Path, flags: Sequence[str], links: Sequence[str]
) -> str | None:
    """Linking apart keeps fast-math flags from changing the whole process."""
    code, folder = library.with_suffix(".o"), library.parent
    command = [*compiler, *_FLAGS, *TARGET.compiling, *flags, "-c", str(source), "-o", str(code)]
    if _run([*command, _NATIVE], folder) and (complaint := _run(command, folder)):
        return complaint
    # Without -O2, zig would first build its libraries for debugging.
    return _run([*compiler, "-O2", str(code), "-o", str(library), *links, *TARGET.linking], folder)


def _run(command: list[str], folder: Path) -> str | None:
    """The compiler's complaint, if it fails."""
    try:
        done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    except OSError as error:
        return str(error)
    complaint = done.stderr.decode("utf-8", "replace").strip()
    return (complaint or f"exit status {done.returncode}") if done.returncode else None


def compilers() -> list[list[str]]:
    """The commands to try, in order: what CC names, or else the system's and zig's."""
    if chosen := os.environ.get("CC", "").strip():
        readings, missing = _readings(chosen), f"CC names {chosen}, which"
    else:
        readings, missing = [["cc"], ["gcc"], ["clang"]], "cc, gcc or clang"
    paths = ((shutil.which(name), options) for name, *options in readings)
    found = [[os.path.abspath(p), *options] for p, options in paths if p and not _is_stub(p)][:1]
    if not chosen and importlib.util.find_spec("ziglang"):
        # On Windows, gcc misaligns the engine's vectors on the stack, and clang needs Microsoft's.
        place = 0 if sys.platform == "win32" else 1
        found.insert(place, [sys.executable, "-m", "ziglang", "cc"])
    if not found:
        raise BuildError(
            f"simulation needs a C compiler, and {missing} was not found. {_REMEDY}. "
            "Equilibria, continuation and normal forms need no compiler"
        )
    return found


def _readings(text: str) -> list[list[str]]:
    """CC as one path, as words that keep their backslashes, and as a POSIX shell reads it."""
    readings = [[text]]
    for escape in ("", "\\"):
        words = shlex.shlex(text, posix=True)
        words.whitespace_split, words.commenters, words.escape = True, "", escape
        with contextlib.suppress(ValueError):  # an open quote
            readings.append(list(words))
    return readings


def _is_stub(path: str) -> bool:
    """Without Apple's tools, /usr/bin/cc only opens a window that offers them."""
    apples = sys.platform == "darwin" and os.path.dirname(path) == "/usr/bin"
    return apples and _run(["/usr/bin/xcode-select", "-p"], Path("/")) is not None
