"""A sweep's cells on disk, and the test that a rerun is the same sweep."""

import contextlib
import dataclasses
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from contin._errors import InputError
from contin._galerkin import System
from contin._results.sweep import Cell
from contin._storage import SUFFIX, atomic_write, load, save, versions
from contin._studies.plan.choice import Choice
from contin._studies.plan.studies import VERBS
from contin._studies.sweep.identity import digest, fingerprint, mathematics
from contin._studies.sweep.job import Job


class Folder:
    """``cells/settings.json``, and a file for each cell, named by its parameters' values."""

    def __init__(self, out: str | os.PathLike[str], job: Job, swept: tuple[str, ...]) -> None:
        self._out = os.fspath(out)
        self._cells = Path(os.path.expanduser(out), "cells")
        settings = json.loads(json.dumps(_settings(job, swept)))
        record = self._cells / "settings.json"
        if any(map(_done, self._cells.glob(f"*{SUFFIX}"))):
            self._compare(record, settings)
            return
        with atomic_write(record) as file:
            file.write(json.dumps(settings, indent=1).encode())

    def read(self, parameters: Mapping[str, float]) -> Cell | None:
        """The cell, if it was done. A failed or damaged one is computed again."""
        cell = _done(self._path(parameters))
        if cell is None or cell.parameters != parameters:
            return None
        return dataclasses.replace(cell, parameters=parameters)

    def write(self, cell: Cell) -> None:
        """Store a cell that has ended."""
        save(cell, self._path(cell.parameters))

    def _path(self, parameters: Mapping[str, float]) -> Path:
        return self._cells / f"{digest(repr(sorted(parameters.items())).encode())}{SUFFIX}"

    def _compare(self, record: Path, settings: dict[str, Any]) -> None:
        try:
            differences = _differences(json.loads(record.read_bytes()), settings)
        except (OSError, ValueError):
            differences = [f"{record} cannot be read"]
        if differences:
            raise InputError(
                f"{self._out} holds the cells of another sweep ({'; '.join(differences[:3])}). "
                f"Choose another folder, or delete {self._cells} to start again"
            )


def _done(path: Path) -> Cell | None:
    with contextlib.suppress(InputError):
        if isinstance(cell := load(path), Cell) and cell.status == "done":
            return cell
    return None


def _settings(job: Job, swept: tuple[str, ...]) -> dict[str, Any]:
    """All that a cell's outcome depends on, besides the swept values."""
    source = job.source
    model = source.model if isinstance(source, System) else source
    tables, choice = mathematics(model), Choice.of(source)
    tables["parameters"] |= dict.fromkeys(swept, "swept")
    if job.name not in VERBS or job.name == "converge":  # the others never read them
        tables["studies"] = fingerprint(model.studies)
    return tables | {
        "modes": choice.modes or "automatic",
        "basis": None if choice.modes and choice.basis == model.truncate(1).basis else choice.basis,
        "study": fingerprint(job.study),
        "options": fingerprint(dict(enumerate(job.arguments)) | dict(job.options)),
        "keep": job.keep,
        "contin": versions()["contin"],
    }


def _differences(old: Any, new: Any, name: str = "") -> list[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        keys = dict.fromkeys([*old, *new])
        pairs = ((old.get(key), new.get(key), f"{name}.{key}".lstrip(".")) for key in keys)
        return [text for pair in pairs for text in _differences(*pair)]
    if old == new:
        return []
    short = len(f"{old}{new}") < 60 and not name.endswith("code")
    return [f"{name} was {old} and is now {new}" if short else f"{name} has changed"]
