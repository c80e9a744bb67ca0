"""The verb ``sweep``."""

import contextlib
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from contin._errors import InputError
from contin._galerkin import System
from contin._model import Model
from contin._progress import progress
from contin._results import Equilibrium, Point, Result, verb
from contin._results.sweep import Cell, Sweep
from contin._studies.plan.choice import Choice
from contin._studies.sweep.cluster import ExecutorLost
from contin._studies.sweep.folder import Folder
from contin._studies.sweep.grid import Places, places
from contin._studies.sweep.identity import fingerprint
from contin._studies.sweep.job import Job
from contin._studies.sweep.study import checked_job
from contin._studies.sweep.workers import check_workers, compute

_SHOWN = 5  # distinct warnings, and likewise errors


@verb
def sweep(
    source: Model | System | Result,
    vary: Mapping[str, Iterable[float]] | Iterable[Mapping[str, float]] | None = None,
    /,
    *,
    study: str | Callable[..., Any] = "simulate",
    options: Mapping[str, Any] | None = None,
    workers: int | str | Executor | None = None,
    out: str | os.PathLike[str] | None = None,
    keep: bool | None = None,
    **values: Iterable[float],
) -> Sweep:
    """Run a study at every place of a grid, or of a list, of parameter values.

    ``sweep(model, tau=[5, 10, 15], d2=[0.3, 0.8], options={"until": 2000})`` simulates on a grid;
    a list of mappings in place of the keywords gives single places.

    ``study`` is a verb or its name, the name of a study in the model file, or a function of yours.
    It is called with the source at a cell's values and with ``options``, and returns a result, a
    value or a mapping.
    ``workers`` is a number of local processes (by default one for each core; 1 is this process), an
    executor, or a Dask scheduler's address. With a folder ``out``, each cell is stored as it ends
    and a rerun resumes. ``keep`` says whether cells hold their whole result; by default all but
    simulations do. A cell that fails is recorded, and the rest go on.
    """
    source = _start(source)
    model = source.model if isinstance(source, System) else source
    grid = places(model, vary, values)
    job = checked_job(source, grid.names, study, options, keep)
    check_workers(workers)
    cells, notes = _cells(job, grid, workers, None if out is None else Folder(out, job, grid.names))
    _refuse_bad_options(cells)
    return Sweep(
        system=model.truncate(max(c.system.modes for c in cells), basis=Choice.of(source).basis),
        vary=grid.names,
        shape=grid.shape,
        study=job.name,
        options=fingerprint(options or {}),
        cells=cells,
        warnings=(*model.warnings, *notes, *_digests(cells, model.warnings)),
    )


def _start(source: object) -> Model | System:
    """A result gives its parameters and truncation, and a state's mean becomes the guess."""
    if isinstance(source, Result):
        system = source.system
        state = isinstance(source, Equilibrium | Point) and source.mean
        model = system.model.with_guess(state or {})
        usual = system.automatic and system.basis == model.truncate(1).basis
        modes = None if system.automatic else system.modes
        return model if usual else model.truncate(modes, basis=system.basis)
    if not isinstance(source, Model | System):
        raise InputError(
            f"sweep starts from a model, not a {type(source).__name__}: use load_model"
        )
    return source


def _cells(
    job: Job, grid: Places, workers: Any, folder: Folder | None
) -> tuple[tuple[Cell, ...], list[str]]:
    """All cells, and what cut the work short."""
    stored = map(folder.read, grid.cells) if folder else ()
    cells = {number: cell for number, cell in enumerate(stored) if cell is not None}
    left = {number: place for number, place in enumerate(grid.cells) if number not in cells}
    notes: list[str] = []
    ending = contextlib.closing(compute(job, left, workers))
    try:
        with progress("sweep", len(left)) as advance, ending as ended:
            for number, cell in ended:
                cells[number] = cell
                _store(folder, cell, notes)
                advance(1)
    except (KeyboardInterrupt, ExecutorLost) as error:
        remedy = "Run it again to resume" if folder else "With an output folder, a rerun resumes"
        count = f"{len(grid.cells) - len(cells)} of {len(grid.cells)} cells are not computed"
        notes.append(f"{str(error) or 'the sweep was interrupted'}: {count}. {remedy}")
    return tuple(
        cells.get(number) or job.unfinished(place, "pending", "not computed")
        for number, place in enumerate(grid.cells)
    ), notes


def _refuse_bad_options(cells: Sequence[Cell]) -> None:
    """The same refusal in every cell is a fault of the call, not of the cells."""
    if (
        all(cell.status == "failed" and cell.refused for cell in cells)
        and len({cell.error for cell in cells}) == 1
    ):
        raise InputError(cells[0].error)


def _store(folder: Folder | None, cell: Cell, notes: list[str]) -> None:
    try:
        if folder:
            folder.write(cell)
    except InputError as error:
        if not notes:
            notes.append(f"not every cell was stored, so a rerun computes some again: {error}")


def _digests(cells: Sequence[Cell], known: Sequence[str]) -> list[str]:
    """The cells' errors and warnings in a few lines."""
    failures = [(str(cell.error), cell) for cell in cells if cell.status == "failed"]
    warnings = [(text, cell) for cell in cells for text in cell.warnings if text not in known]
    undecided = sum(cell.values.get("type") == "undecided" for cell in cells)
    advice = [f"{undecided} of {len(cells)} cells are undecided; a longer run may settle them"]
    return [*_digest(failures, "failed"), *_digest(warnings, "warned"), *advice * bool(undecided)]


def _digest(messages: list[tuple[str, Cell]], happened: str) -> list[str]:
    """The first message of each sort stands for those that differ only in their numbers."""
    sorts = defaultdict(list)
    for text, cell in messages:
        sorts[re.sub(r"-?[\d.]+(e[-+]?\d+)?", "", text)].append((text, cell))
    lines = []
    for sort in list(sorts.values())[:_SHOWN]:
        (text, first), count = sort[0], len({id(cell) for _, cell in sort})
        place = ", ".join(f"{name}={value:.7g}" for name, value in first.parameters.items())
        who = f"the cell at {place}" if count == 1 else f"{count} cells (first {place})"
        lines.append(f"{who} {happened}: {text}")
    if len(sorts) > _SHOWN:
        count = len({id(cell) for _, cell in messages})
        lines.append(f"{count} cells {happened} in all; each holds its own message")
    return lines
