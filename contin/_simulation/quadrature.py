"""The error that the quadrature of the integrals over the past leaves in a run."""

from functools import partial

import numpy as np

from contin._galerkin import Truncation, finer_rule, rule_error
from contin._results import Trajectory
from contin._simulation.engine import Problem
from contin._simulation.recording import Record
from contin._typing import Array

_TIMES, _AT_ONCE = 384, 32
# Times rtol: what is asked of the opening, where the history's kink passes every node and leaves
# no lasting error, and of the end; and what is put up with.
_OPENING, _ENDING, _TOLERATED = 10.0, 1.0, 100.0
_SLIGHT = 1e-6  # of a field: never worth a warning


def with_enough_lags(run: Record) -> tuple[Problem | None, str | None]:
    """The problem with a finer rule, if it needs one; or a warning, if there is none."""
    problem = run.problem
    if not problem.dde.distributed or run.stop.reason == "interrupted":
        return None, None
    span = float(problem.dde.stated_memory.span)
    first, end = run.opening, run.window.end
    late = max(end - span, run.window.start + problem.memory, 0)
    errors = _error(problem, first, 0, first.end), _error(problem, run.window, late, end)
    excess = max(errors[0] / _OPENING, errors[1] / _ENDING) / problem.rtol
    if excess <= 1:
        return None, None
    if finer := finer_rule(problem.dde, steps=2):
        return problem.with_rule(finer.rule), None
    warning = (
        "the run changes too sharply for the quadrature of a kernel, which may move it by "
        f"{max(errors):.0e} of a field"
    )
    return None, warning if max(errors) > max(_TOLERATED * problem.rtol, _SLIGHT) else None


def _error(problem: Problem, past: Trajectory, start: float, end: float) -> float:
    """An error in a rate counts for as long as the equation takes to forget it."""
    if not start < end:
        return 0.0
    times, step = np.linspace(start, end, _TIMES, retstep=True)
    past = past.since(start - problem.memory)
    errors = np.concatenate(
        [
            rule_error(problem.dde, partial(_read, past, part, problem.until), part)
            for part in np.split(times, _TIMES // _AT_ONCE)
        ]
    )
    kept = np.exp(-step * np.maximum(problem.scales.rates, 1 / (end - start)))
    felt, worst = np.zeros(errors.shape[1:]), 0.0
    for row in np.nan_to_num(errors, posinf=0, neginf=0):
        felt = kept * felt + (1 - kept) * row
        worst = max(worst, float(np.linalg.norm(felt, axis=0).max()))
    return worst


def _read(past: Trajectory, times: Array, until: float, dde: Truncation) -> Array:
    """The histories at some times, as the exponential engine reads them."""
    lags, shares, owners = dde.memory.readings(integrated := dde.integrated(until))
    then, running = np.maximum(times[:, None] - lags, past.start), integrated[owners]
    values = past(then)
    if running.any():
        values[:, running] = past.integral(then[:, running])
    values = values.reshape(*then.shape, -1) * shares[:, None]
    return np.add.reduceat(values, np.unique(owners, return_index=True)[1], axis=1)
