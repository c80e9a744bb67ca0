"""Errors that take the place of a field where it is nearly zero.

Errors of a series are of one size all over the domain. Ahead of a front that invades an
empty region they grow as the population would, and no tolerance on the whole field sees that.
"""

import numpy as np

from contin._results import Trajectory
from contin._simulation.engine import Engine
from contin._simulation.recording import Record, record, tail_start
from contin._typing import Array

# All relative to the field's largest value so far.
_VISIBLE = 1e-4
_EMPTY = 1e-7
_FILLED = 1e-2
_ROUNDING = 1e-14
_NEGATIVE = 1e-9  # of a history: more than its projection can make of a positive one
_MOST_TIMES, _MOST_NUMBERS = 500, 1 << 21
_RIPPLE = 2  # times the height of its last modes: by how much a series may miss its function
_MARGIN = 0.05  # of the domain: near a hostile end, a field is small without being absent


def grown_errors(run: Record, engine: Engine) -> str | None:
    """The warning, if that has happened."""
    if run.problem.system.modes == 1:
        return None
    stride = 1 + len(run.t) // min(_MOST_TIMES, 8 + _MOST_NUMBERS // run.problem.dde.modes)
    for field in _positive_fields(run):
        name, values = run.problem.system.fields[field], _values(run, field, stride)
        depth, height = -values.min(axis=1), np.maximum.accumulate(values.max(axis=1))
        level = np.maximum(_VISIBLE * height, 2 * depth[0])
        level = np.maximum(level, _ripples(run, run.states[::stride, :, [field]])[:, 0])
        # What a condition takes out of an end, it may take below zero.
        ends = values[:, _distances(run, run.problem.fed[field]) < _MARGIN / 4].min(1, initial=0)
        drained = np.logical_or.accumulate(-ends > level / 2)
        if (lost := (depth > level) & ~drained).any():
            return (
                f"{name} turns negative by t = {run.t[::stride][np.argmax(lost)]:.4g}, which its "
                f"equation does not allow: where {name} is nearly zero, errors of the series have "
                "taken its place. Use more modes, or keep the history above zero everywhere"
            )
        empty = _inside(run, values)[0].min() <= _EMPTY * height[0] and height[-1] > 0
        if empty and (warning := _sensitivity(run, engine, field, stride, values)):
            return warning
    return None


def _positive_fields(run: Record) -> list[int]:
    """Those that start positive, and that their equations keep so."""
    smoothed = _profiles(run, run.problem.dde.space.smoothed(run.states[0]))
    slack = _NEGATIVE * smoothed.max(axis=0) + _ripples(run, run.states[:1])[0]
    positive = smoothed.min(axis=0) >= -slack
    return [int(field) for field in np.flatnonzero(positive & run.problem.proportional(order=2))]


def _ripples(run: Record, states: Array) -> Array:
    """[time, field]: what a series that only approximates its conditions may be off by."""
    last = states * bool(run.problem.dde.program.boundary)
    last[:, : tail_start(run.problem.dde.space, states.shape[1])] = 0
    ripples: Array = _RIPPLE * np.abs(_profiles(run, last)).max(axis=1)
    return ripples


def _inside(run: Record, values: Array) -> Array:
    """Of values [time, place], those away from ends that may be hostile."""
    every = np.full(run.problem.fed.shape[1], bool(run.problem.dde.program.boundary))
    return values[:, _distances(run, every) > _MARGIN]


def _distances(run: Record, sides: Array) -> Array:
    """From each place to the nearest of the chosen sides."""
    grid, points = run.problem.dde.grid, _points(run)
    nodes = [node for k in np.flatnonzero(sides).tolist() for node in grid.nodes[grid.side(k)]]
    distances: Array = np.abs(points[:, None] - np.array(nodes)).min(axis=1, initial=np.inf)
    return distances


def _points(run: Record) -> Array:
    return run.problem.dde.space.samples(2 * run.problem.dde.modes + 1)


def _sensitivity(run: Record, engine: Engine, field: int, stride: int, values: Array) -> str | None:
    """Positive errors look like the field, so repeat the run with one more of them.

    The repeat ends once the field has filled the domain.
    """
    height = np.maximum.accumulate(values.max(axis=1))[:, None]
    height = np.maximum(height, height[height > 0][0])  # all of it may come in through an end
    filled = (_inside(run, values) > _FILLED * height).all(axis=1)
    last = int(np.argmax(filled)) if filled.any() else len(values) - 1
    if not last:
        return None
    name = run.problem.system.fields[field]
    unchecked = f"it is not known whether rounding errors grow where {name} is nearly zero"
    if not run.stop.complete:
        return f"{unchecked}: a run that ends early is not repeated to check that"
    history = run.problem.history
    raised = history.states.copy()
    raised[:, 0, field] += _ROUNDING * height[0, 0]
    problem = run.problem.with_history(
        Trajectory(history.times, raised), float(run.t[last * stride])
    )
    twin = record(engine, problem, last + 1, np.inf, give_up=False)
    if not twin.stop.complete:
        return f"{unchecked}: the repeat run that checks it {twin.stop.message}"
    own, level = values[: last + 1], max(_VISIBLE, 100 * problem.rtol) * height[: last + 1]
    apart = (np.abs(_values(twin, field, 1) - own) > np.maximum(level, 0.1 * own)).any(axis=1)
    warning = (
        f"from t = {twin.t[np.argmax(apart)]:.4g} on, the run depends on rounding errors: where "
        f"{name} is nearly zero, errors of the series grow in its place. Keep the history above "
        "zero everywhere"
    )
    return warning if apart.any() else None


def _profiles(run: Record, states: Array) -> Array:
    return run.problem.dde.space.profiles(states, _points(run))


def _values(run: Record, field: int, stride: int) -> Array:
    """[time, place]"""
    return _profiles(run, run.states[::stride, :, [field]])[..., 0]
