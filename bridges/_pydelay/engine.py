"""The export to Flunkert's pydelay, and the engine that runs it in the user's Python 2."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from contin._errors import ComputationError, InputError
from contin._results import Trajectory
from contin._simulation import Breakdown, Initial, Problem, explicit_steps
from contin._studies.export import Bundle
from contin._studies.simulate.beginning import Source
from contin._typing import Array

from .._problem import exported
from .._templates import check_domain
from .script import most_steps, script

INTERPRETER = "CONTIN_PYDELAY_PYTHON"
_NEEDS = (
    "Python 2.7 with numpy 1.11, scipy 0.18 and Flunkert's pydelay (which is not the package of "
    "that name on PyPI)"
)
_PART = 512  # samples


def export(source: Source, *, until: float | None = None, initial: Initial | None = None) -> Bundle:
    """One script."""
    problem, warnings = exported(source, until, initial, "pydelay")
    files = {"run_pydelay.py": script(problem)}
    return Bundle(problem.system, files, (*_cut_short(problem), *warnings))


def _cut_short(problem: Problem) -> list[str]:
    if (needed := explicit_steps(problem)) <= most_steps(problem):
        return []
    return [
        f"pydelay keeps every step in memory, so the script will stop after "
        f"{most_steps(problem):.0e} of them, near t = "
        f"{problem.until * most_steps(problem) / needed:.2g} of {problem.until:g}"
    ]


def engine(problem: Problem) -> Iterator[Trajectory]:
    """Run the script once, and hand its samples on in parts."""
    check_domain(problem.system, "pydelay")
    rows = _run(script(problem))
    times, states = rows[:, 0], rows[:, 1:].reshape(-1, *problem.history.states.shape[1:])
    for first in range(0, len(times) - 1, _PART):
        yield Trajectory(times[first : first + _PART + 1], states[first : first + _PART + 1])
    if times[-1] < problem.until:
        raise Breakdown


def _run(text: str) -> Array:
    """Rows of a time and the state."""
    python = os.environ.get(INTERPRETER)
    if not python:
        raise InputError(
            f"the engine pydelay needs an interpreter: set the environment variable {INTERPRETER} "
            f"to a {_NEEDS}"
        )
    python = os.path.abspath(python) if os.sep in python else python
    with tempfile.TemporaryDirectory(prefix="contin-") as folder:
        Path(folder, "run_pydelay.py").write_text(text, encoding="ascii")
        command = [python, "run_pydelay.py", "steps.npy"]
        try:
            done = subprocess.run(
                command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace"
            )
        except OSError as error:
            raise InputError(f"cannot run {INTERPRETER}, {python}: {error.strerror}") from None
        if done.returncode or not Path(folder, "steps.npy").exists():
            last = done.stderr.strip().rpartition("\n")[2][:300] or f"status {done.returncode}"
            raise ComputationError(f"pydelay failed in {python}: {last}. It needs {_NEEDS}")
        if "MaxIter reached" in done.stderr:
            raise ComputationError(
                "pydelay keeps every step in memory, and this run has too many. Use a shorter "
                "time, fewer modes, or the engine exponential"
            )
        steps: Array = np.load(Path(folder, "steps.npy"))
    return steps
