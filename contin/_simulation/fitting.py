"""A history's pieces: parted at its breaks, and checked on a fine grid for pulses."""

from collections.abc import Callable, Sequence

import numpy as np

from contin._galerkin import Compiled, System, Truncation, stack_arguments
from contin._galerkin.program import switches
from contin._model import X2, X, parameter_symbol
from contin._results import Trajectory
from contin._simulation.breaks.agenda import hairlines
from contin._simulation.breaks.crossings import (
    TIME,
    first_crossing,
    hair,
    landmarks,
    signs_of,
    updated,
    with_sizes,
)
from contin._typing import Array, Expr

Past = Callable[[Array], Array]  # times to coefficients [time, mode, field]

_FIRST_PIECES = 8
_MOST_PIECES = 4096
_MOST_BREAKS = _MOST_PIECES // 4
_FINEST = 1e-13  # of a field: no closer fit can be told from rounding errors
_CHECKS, _CHECKS_IN_SPACE = 1 << 15, 1 << 12  # evenly spaced over the longest delay
_OFFSET = 0.382  # of their spacing, which keeps them off the round numbers where jumps are put
_AT_ONCE = 1 << 10
_MISSED = 30  # tolerances: the fit was tested at a few places only, so it may be off by some
_ROUNDS = 6


def constant(system: System, state: Array) -> Trajectory:
    """The history that rests at a state."""
    edges = _first_edges(float(Truncation.of(system).stated_memory.reach))
    return Trajectory.through(lambda times: np.repeat(state[None], len(times), axis=0), edges)


def sampled(
    system: System,
    past: Past,
    tolerance: float,
    notes: list[str],
    formulas: Sequence[Expr] = (),
    probe: Past | None = None,
) -> Trajectory:
    """A function of time over the longest delay, to a relative tolerance or with a note.

    The breaks of the ``formulas`` that it is made of are located exactly. A ``probe`` is a
    cheaper view of it, in which to look for pulses.
    """
    memory, tolerance = float(Truncation.of(system).stated_memory.reach), max(tolerance, _FINEST)
    if not memory:
        return constant(system, past(np.zeros(1))[0])
    if probe:
        edges = sampled(system, probe, tolerance, notes, formulas).edges
        return Trajectory.fitted(past, edges, tolerance, 0.0, _MOST_PIECES)
    breaks = _breaks(system, formulas, memory)
    edges = _merged(_first_edges(memory), breaks, memory)
    count = _CHECKS_IN_SPACE if system.spatial else _CHECKS
    checks = memory * ((np.arange(count) + _OFFSET) / count - 1)
    values = np.concatenate([past(part) for part in np.split(checks, count // _AT_ONCE)])
    for _ in range(_ROUNDS):
        fit = Trajectory.fitted(past, edges, tolerance, 0.0, _MOST_PIECES)
        errors = _errors(fit, checks, values)
        missed = errors > _MISSED * tolerance
        starts = checks[missed & ~np.append(False, missed[:-1])]
        if not missed.any() or len(fit.edges) + len(starts) > _MOST_PIECES:
            break
        edges = _merged(fit.edges, starts, memory)
    if missed.any():
        notes.append(
            f"the history varies too finely for {_MOST_PIECES} pieces, so its fit was cut short: "
            f"it is off by {errors.max():.0e} of a field at t = {checks[np.argmax(errors)]:.6g}"
        )
    elif len(breaks) > 2 * _MOST_BREAKS:
        notes.append(f"only the first {_MOST_BREAKS} jumps and kinks of the history were located")
    return fit


def _first_edges(memory: float) -> Array:
    """With no delay, only the last state is ever read."""
    return np.linspace(-memory, 0, _FIRST_PIECES + 1) if memory else np.array([-1.0, 0.0])


def _merged(edges: Array, more: Array, memory: float) -> Array:
    """With no piece too short for its samples to differ."""
    least = hair(memory, 0) / 2
    inner = np.union1d(edges, more)
    inner = inner[(inner > least - memory) & (inner < -least)]
    return np.hstack([-memory, inner[np.diff(inner, prepend=-memory) > least], 0.0])


def _errors(fit: Trajectory, times: Array, values: Array) -> Array:
    """At each time, relative to each field's largest size; none inside a break."""
    sizes = np.maximum(*(np.linalg.norm(v, axis=1).max(axis=0) for v in (fit.states, values)))
    errors = np.linalg.norm(fit(times) - values, axis=1) / np.where(sizes > 0, sizes, 1)
    inside = hairlines(fit, -fit.start)[np.searchsorted(fit.edges, times) - 1]
    return np.where(inside, 0, errors.max(axis=1))


def _breaks(system: System, formulas: Sequence[Expr], memory: float) -> Array:
    """Edges closely before and after each crossing of a switch, and at each landmark."""
    symbols = [parameter_symbol(place) for place in range(len(system.parameters))]
    dde = Truncation.of(system)
    edges = landmarks(formulas, dict(zip(symbols, dde.own_parameters, strict=True)))
    watched = [s for formula in formulas for s in switches(formula) if TIME in s.free_symbols]
    if not watched:
        return np.array(edges)
    compiled = Compiled([X, X2, TIME, *symbols], with_sizes(watched, [TIME]))
    places = dde.positions(dde.space.projector(dde.modes).nodes)
    x = np.column_stack([places.real, places.imag])
    x = x if any({X, X2} & switch.free_symbols for switch in watched) else x[:1]

    def signs(times: Array) -> tuple[Array, Array]:
        return signs_of(compiled(stack_arguments(x, times[:, None, None], dde.own_parameters)))

    time, sides, width = -memory, np.zeros(1), 2 * hair(memory, 0)
    found = [-width]  # the present may differ from all that went before
    while len(found) <= 2 * _MOST_BREAKS:
        sides = updated(sides, *(part[0] for part in signs(np.array([time]))))
        ahead = np.linspace(time, 0, _FIRST_PIECES + 1)
        if (crossing := first_crossing(signs, sides, ahead, memory)) is None:
            break
        found += [crossing - width, crossing]
        time = max(crossing, np.nextafter(time, 0))
    return np.array(found + edges)
