"""What a command prints and writes."""

import argparse
import json
import os
import secrets
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from contin._cli.scaling import scaled_tables
from contin._cli.streams import note, show
from contin._errors import ContinError, InputError
from contin._results import Continued, Equilibria, Report, Result, Table, form_tables, jsonable
from contin._results.base import JSON_FORMAT


@dataclass(frozen=True)
class Listing:
    """The output of a verb that computes no result: tables or text, and its JSON keys."""

    tables: Sequence[Table | str]
    keys: Mapping[str, Any]

    def to_json(self) -> dict[str, Any]:
        """The keys, after those that every command gives."""
        return dict(jsonable({"format": JSON_FORMAT, "modes": None, "warnings": [], **self.keys}))

    def __repr__(self) -> str:
        blocks = [table if isinstance(table, str) else table.text() for table in self.tables]
        return "\n\n".join([*blocks, *(f"warning: {w}" for w in self.keys.get("warnings", ()))])


def present(
    result: Result | Listing,
    arguments: argparse.Namespace,
    warnings: Sequence[str],
    closing: Sequence[str] = (),
) -> bool:
    """Print the result with any further warnings. False if it could not be delivered."""
    own = result.warnings if isinstance(result, Result) else result.keys.get("warnings", ())
    more = [text for text in dict.fromkeys(warnings) if text not in own]
    if arguments.json:
        data = result.to_json()
        return show(json.dumps(data | {"warnings": [*data["warnings"], *more]}, allow_nan=False))
    wanted = getattr(arguments, "forms", False)
    forms = form_tables(result, every=True) if wanted and isinstance(result, Result) else []
    scaled = getattr(arguments, "scaling", None) and isinstance(result, Result)
    blocks = [*(table.text() for table in forms), repr(result)]
    if isinstance(result, Continued | Equilibria) and result._space.endless:
        exact = result._exact
        blocks.insert(-1, f"Computed on {exact._space.name_of(exact.system._functions)}")
    blocks += [table.text() for table in scaled_tables(result)] if scaled and not wanted else []
    return show("\n\n".join([*blocks, *(f"warning: {text}" for text in more), *closing]))


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be written to, without making it."""
    try:
        existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        # Not by tempfile, which on Windows tries other names without end if it is denied.
        (trial := existing / f".contin-{secrets.token_hex(8)}").mkdir()
        try:
            Path(trial, folder.name).mkdir(exist_ok=True)
        finally:
            shutil.rmtree(trial, ignore_errors=True)
    except (OSError, ValueError) as error:
        blocked = isinstance(error, NotADirectoryError)
        reason = "a file is in the way" if blocked else getattr(error, "strerror", error)
        raise InputError(f"cannot write to the folder {folder}: {reason}; change --out") from None


def write(result: Result | Listing, arguments: argparse.Namespace) -> list[str]:
    """Fill the folder, and return what went wrong. The result itself is then put elsewhere."""
    if isinstance(result, Listing):
        return []
    try:
        if hasattr(arguments.module, "write"):
            arguments.module.write(result, arguments.out)
        elif isinstance(result, Report):
            result.write(arguments.out, figures=arguments.figures)
        else:
            from contin._report import write_folder

            write_folder(result, arguments.out, arguments.verb, arguments.figures)
    except (Exception, KeyboardInterrupt) as error:
        reason = str(error) if isinstance(error, ContinError | OSError) else repr(error)
        return [f"not every file was written to {arguments.out}: {reason}{_rescue(result)}"]
    if not arguments.quiet:
        note(f"wrote {arguments.out / ('report.html' if isinstance(result, Report) else '')}")
    return []


def _rescue(result: Result) -> str:
    try:
        path = result.save(Path(tempfile.mkdtemp(prefix="contin-"), "result.contin"))
    except Exception:
        return ""
    return f". The result is saved as {path}, which contin.load reads"
