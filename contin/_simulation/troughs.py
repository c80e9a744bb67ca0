"""Runs in which several fields fall very low together, as the infected classes of an epidemic do.

None is a factor of its own equation, so only a run can show that they need no absolute tolerance.
"""

from dataclasses import replace

import numpy as np

from contin._simulation.engine import TINY, Problem
from contin._simulation.recording import Record
from contin._typing import Array

_LOST = 1e4  # absolute tolerances: a field below this has few digits left
_FELT = 1e6  # of what a kernel reads: a past this large shows beyond the kernel's reach
_RECOVERS = 1e3  # times its size in a trough


def deepened(run: Record) -> Problem | None:
    """The problem with relative accuracy for the fields that sank together, if there are any."""
    problem = run.problem
    if problem.atol is not None or problem.sinking is not None or run.stop.reason == "interrupted":
        return None
    norms, level = np.linalg.norm(run.states, axis=1), _LOST * problem.atols
    low = (norms < level) & (np.maximum.accumulate(norms) > _RECOVERS * level)
    early = np.arange(len(low))[:, None] < low.argmax(axis=0)
    negative = (early & (problem.dde.space.mean(run.states) < -level)).any(axis=0)
    if not ((sunk := low.any(axis=0) & ~negative) & (problem.floors == problem.atols)).any():
        return None
    place = int(low[:, sunk].sum(axis=1).argmax())
    sunk = _vanishing(problem, run.states[place], float(run.t[place]), sunk)
    risen = np.maximum.accumulate(np.where(low, 0, run.t[:, None]))  # when each was last not low
    lost = sunk & (run.t[:, None] - risen > _longest_lag(problem, sunk)).any(axis=0)
    return (
        replace(problem, sinking=sunk) if (lost & (problem.floors == problem.atols)).any() else None
    )


def _longest_lag(problem: Problem, fields: Array) -> float:
    """In their equations. After a shorter trough they recover from what came before it."""
    program = problem.dde.program
    integrands = (integral.integrand for integral in program.integrals)
    parts = (*integrands, *(program.rhs[field] for field in np.flatnonzero(fields)))
    read = set().union(*(part.free_symbols for part in parts))
    terms = [
        image.delay for image in program.images if image.symbol in read and fields[image.field]
    ]
    return float(
        min(problem.dde.memory.spans[terms].max(initial=0), problem.dde.stated_memory.span)
    )


def _vanishing(problem: Problem, state: Array, time: float, chosen: Array) -> Array:
    """Those of the chosen whose terms all vanish with them, and that only feed each other."""
    dde = problem.dde
    while True:
        expansion = dde.expand(dde.constant(np.where(chosen, 0, state).ravel()), time)
        slopes = np.nan_to_num(expansion.jacobian()[:, : dde.fields, : dde.fields])
        np.fill_diagonal(slopes[0], 0)
        feeds = slopes[0] + slopes[1:].sum(axis=0)
        kept = chosen & (expansion.term_sizes() == 0) & (feeds[:, chosen] >= 0).all(axis=1)
        if (kept == chosen).all():
            return chosen
        chosen = kept


def lost_in_trough(problem: Problem) -> str:
    """The warning if the run with relative accuracy breaks down."""
    names = ", ".join(np.array(problem.system.fields)[problem.sinking])
    return (
        f"{names} fell below the absolute tolerance, so a later recovery may be missing or "
        "mistimed. Give a smaller atol"
    )


def underflown(run: Record) -> list[str]:
    """A warning for each field that fell too low even for relative accuracy, and rose again."""
    norms = np.abs(run.states).max(axis=1)
    sunk = np.maximum.accumulate((norms > 0) & (norms < _LOST * TINY), axis=0)
    lowest = np.minimum.accumulate(np.where(norms > 0, norms, np.inf), axis=0)
    risen = (sunk & (norms > _RECOVERS**10 * lowest)).any(axis=0) & (run.problem.floors <= TINY)
    return [
        f"{name} fell below {_LOST * TINY:.0e}, where its digits and its sign are lost, so all "
        f"that follows may be wrong. Write the equation for log({name})"
        for name in np.array(run.problem.system.fields)[risen]
    ]


def forgotten_past(run: Record) -> list[str]:
    """A warning if a field fell nearly as fast as an endless kernel, and then mattered again."""
    problem, memory = run.problem, run.problem.dde.stated_memory
    if not np.isfinite(memory.depth):
        return []
    times = np.append(problem.history.times, run.t)
    norms = np.linalg.norm(np.concatenate([problem.history.states, run.states]), axis=1)
    endless = memory.owners == memory.owners[memory.lags.argmax()]
    lags, weights = memory.lags[endless], np.abs(memory.weights[endless])
    for field in {image.field for image in problem.dde.program.images if image.delay}:
        own, now = norms[:, field], norms[-len(run.t) :, field]
        read = np.interp(run.t[:, None] - lags, times, own) @ weights
        beyond = np.interp(run.t - problem.memory, times, own)
        matters = (np.maximum.accumulate(now[::-1])[::-1] > _RECOVERS * now) | (run.t == 0)
        if (matters & (beyond > _FELT * read)).any():
            return [
                f"{problem.system.fields[field]} falls nearly as fast as a kernel does, so the "
                "part of its past that is left out, with 1e-12 of the kernel's weight, may matter"
            ]
    return []
