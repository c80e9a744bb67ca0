"""The stored file: a zip archive of one JSON document and NumPy's .npy files."""

import functools
import importlib.metadata
import json
import os
import platform
import tokenize
import warnings
import zipfile
import zlib
from numbers import Real
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from contin._errors import ContinWarning, InputError
from contin._results import Result
from contin._storage.atomic import atomic_write
from contin._storage.decoding import Decoder, UnknownKind
from contin._storage.encoding import Encoder
from contin._typing import Array

SUFFIX = ".contin"
_FORMAT = "contin-result"
_VERSION = 3
_DOCUMENT = "result.json"
# What a file may unpack to: so many bytes, or so many times its size. The fastest compression
# stays below that ratio, even on zeros. A byte of JSON counts as several, once it is parsed.
_FREE_BYTES, _RATIO, _PARSED = 1 << 28, 250, 8
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError)
_MALFORMED = (
    *(ValueError, TypeError, LookupError, AttributeError, ArithmeticError),
    *(RuntimeError, MemoryError, SyntaxError, tokenize.TokenError),
)


@functools.cache
def versions() -> dict[str, str]:
    """The versions of contin, of Python and of the libraries that computed a result."""
    found = {}
    for name in ("contin", "numpy", "scipy", "symengine", "jitcdde"):
        try:
            found[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            found[name] = "unknown"
    return found | {"python": platform.python_version()}


def save(result: Result, path: str | os.PathLike[str]) -> Path:
    """Write a result in one step. The same result always gives the same bytes."""
    encoder = Encoder()
    body = encoder.encode(result)
    head = {"format": _FORMAT, "version": encoder.version, "versions": versions()}
    text = json.dumps(head | {"models": encoder.models(), "result": body}, allow_nan=False)
    size = _PARSED * len(text) + sum(array.nbytes for array in encoder.arrays.values())
    large = size > _FREE_BYTES // 2  # then it is packed loosely, or load might refuse it
    with (
        atomic_write(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(_member(_DOCUMENT), text, zipfile.ZIP_STORED if large else None)
        for name, array in encoder.arrays.items():
            entry = name if large else _member(name)  # a bare name takes the archive's level
            with archive.open(entry, "w", force_zip64=array.nbytes > 2**30) as member:
                np.save(member, array, allow_pickle=False)
    return Path(path)


def load(path: str | os.PathLike[str], *, max_bytes: float | None = None) -> Any:
    """The result that ``result.save(path)`` wrote. It prints, plots and restarts like the original.

    Nothing in the file is executed. One that would unpack to more than ``max_bytes`` is refused:
    by default 256 MiB or 250 times its size, whichever is more.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load takes a file's path, not a {type(path).__name__}")
    name = os.fspath(path)
    if max_bytes is not None and not (isinstance(max_bytes, Real) and max_bytes > 0):
        raise InputError(f"max_bytes must be a positive number, not {max_bytes!r}")
    try:
        with open(os.path.expanduser(name), "rb") as file:
            usual = max(_FREE_BYTES, _RATIO * os.fstat(file.fileno()).st_size)
            return _read(file, name, max_bytes or usual)
    except OSError as error:
        folder = os.path.isdir(os.path.expanduser(name))  # Windows would only deny permission
        reason = "it is a directory" if folder else error.strerror
        raise InputError(f"cannot read {name}: {reason}") from None


def _member(name: str) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name)  # with a fixed date
    member.compress_type = zipfile.ZIP_DEFLATED
    member.create_system, member.external_attr = 3, 0o644 << 16  # as on Unix, everywhere
    return member


def _read(file: BinaryIO, name: str, limit: float) -> Result:
    start = file.read(4)
    if not b"PK\x03\x04".startswith(start):
        raise InputError(str(_foreign(name)))
    try:
        with zipfile.ZipFile(file) as archive:
            _check_size(archive, name, limit)
            document = _document(archive, name)
            return _result(document, archive, name)
    except _DAMAGE:
        raise InputError(
            f"{name} is truncated or damaged; copy it again, or compute the result again"
        ) from None
    except _Refused as refusal:
        raise InputError(str(refusal)) from None
    except _MALFORMED as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{name} is malformed: {reason[:300]}") from None


class _Refused(Exception):
    """A finished message, unlike the errors of malformed data."""


def _foreign(name: str) -> _Refused:
    advice = "; a model file is read by load_model" if name.endswith(".toml") else ""
    return _Refused(f"{name} is not a result saved by contin{advice}")


def _newer(name: str, document: dict[str, Any], what: str) -> _Refused:
    writer = document.get("versions", {}).get("contin", "unknown")
    return _Refused(
        f"{name} was written by a newer contin ({writer}): {what}. This is contin "
        f"{versions()['contin']}, which reads format version {_VERSION}; upgrade it"
    )


def _check_size(archive: zipfile.ZipFile, name: str, limit: float) -> None:
    """By the sizes that the members declare. No reading goes beyond those."""
    members = archive.infolist()
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise ValueError("it is not compressed by deflate")  # zipfile bounds no other method
    size = sum(m.file_size * (_PARSED if m.filename == _DOCUMENT else 1) for m in members)
    if size > limit:
        raise _Refused(
            f"{name} would unpack to about {size / 1e6:.0f} MB, beyond the limit of "
            f"{limit / 1e6:.0f} MB. If you trust it, use contin.load(path, max_bytes={size})"
        )


def _document(archive: zipfile.ZipFile, name: str) -> dict[str, Any]:
    if _DOCUMENT not in archive.namelist():
        raise _foreign(name)
    with archive.open(_DOCUMENT) as file:
        document = json.loads(file.read(archive.getinfo(_DOCUMENT).file_size + 1))
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise _foreign(name)
    version = document["version"]
    if not isinstance(version, int) or version < 1:
        raise ValueError(f"its version is {version!r}")
    if version > _VERSION:
        raise _newer(name, document, f"its format is version {version}")
    return document


def _result(document: dict[str, Any], archive: zipfile.ZipFile, name: str) -> Result:
    def read_array(member: str) -> Array:
        with archive.open(member) as file:
            array: Array = np.lib.format.read_array(file, allow_pickle=False)
            while file.read(1 << 20):  # the checksum is tested at the member's end
                pass
        return array

    decoder = Decoder(document["models"], read_array)
    try:
        result = decoder.decode(document["result"])
    except UnknownKind as kind:
        raise _newer(name, document, f"it holds a result of the kind {kind}") from None
    if not isinstance(result, Result):
        raise TypeError("it holds no result")
    if decoder.skipped:
        fields = ", ".join(sorted(decoder.skipped))
        message = f"{name} holds fields that this contin does not know and left out: {fields}"
        warnings.warn(message, ContinWarning, stacklevel=4)
    return result
