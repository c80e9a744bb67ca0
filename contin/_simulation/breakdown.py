"""Why an engine could not go on."""

import numpy as np

from contin._results import Stop, Trajectory
from contin._simulation.engine import Problem
from contin._typing import Array

_GROWN = 1e6  # times its scale: a field that has blown up, whatever else has gone wrong
_AHEAD = np.logspace(-12, -3, 10)  # of the time so far: where a NaN is looked for
_EARLIEST = 1e-6  # of the run: what stands for that time at the start
_LAST = 1e-3  # of the time so far: its last instants


def explain(problem: Problem, past: Trajectory) -> Stop:
    """The reason, with the time and the fields' ranges then."""
    end, fields = past.end, problem.system.fields
    space = problem.dde.space
    values = space.profiles(past.states[-1], space.samples(257))
    ranges = ", ".join(_range(name, column) for name, column in zip(fields, values.T, strict=True))
    growth = np.abs(values).max(axis=0) / problem.scales.fields
    undefined = " and ".join(
        name for name, bad in zip(fields, _undefined(problem, past), strict=True) if bad
    )
    if growth.max() > _GROWN or (not undefined and _running_away(past, problem.scales.fields)):
        reason, cause = "blow_up", f"{fields[int(np.argmax(growth))]} blows up"
        remedy = "If the model should stay bounded, check its signs, or use more modes"
    elif undefined:
        reason = "domain"
        cause = (
            f"the equation for {undefined} gives NaN: a field leaves the domain of a function in "
            "it, such as a root, a power or a logarithm"
        )
        remedy = "If a field should stay positive, use more modes, or write max(u, 0) for u there"
    else:
        reason = "stalled"
        cause = "the steps become too short: the right-hand side is singular, or jumps to and fro"
        remedy = "Look for a vanishing denominator or a switch, or try the other engine"
    return Stop(reason, f"stopped at t = {end:.7g}, where {cause} ({ranges}). {remedy}")


def _range(name: str, values: Array) -> str:
    low, high = (f"{value:.3g}" for value in (values.min(), values.max()))
    return f"{name} = {low}" if low == high else f"{name} from {low} to {high}"


def _undefined(problem: Problem, past: Trajectory) -> Array:
    """Which equations give NaN at the end, or when the run is continued a little along a line."""
    dde, end = problem.dde, past.end
    rate = dde.rhs(dde.recall(past, end), end)
    for ahead in (0, *(max(end, _EARLIEST * problem.until) * _AHEAD)):
        times = end + ahead - dde.memory.lags
        states = past(times).reshape(-1, dde.size)
        if ahead:
            states += np.outer(np.maximum(times - end, 0), rate)
        bad: Array = np.isnan(dde.rhs(dde.memory.act(states), end + ahead)[: dde.fields])
        if bad.any():
            break
    return bad


def _running_away(past: Trajectory, scales: Array) -> bool:
    """Whether the largest coefficient grew by a good part in the last instants."""
    before, now = np.abs(past(past.end * np.array([1 - _LAST, 1])) / scales).max(axis=(1, 2))
    return bool(now > 1.5 * before)
