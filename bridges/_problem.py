"""The integration that an exported script, or a ready integrator, is set up for."""

from dataclasses import replace

import numpy as np

from contin._errors import InputError
from contin._galerkin import System
from contin._model import parse_number
from contin._simulation import Initial, Problem, default_atol, explicit_steps, may_hold_pulses
from contin._studies.simulate.beginning import Beginning, Earlier, Source
from contin._studies.simulate.verb import simulate

from ._parameters import Parameters
from ._templates import check_domain, quadrature_notes

_RTOL = 1e-8
_LOOSER = 1e4  # than our own atol, which holds for a whole field and is raised as it grows
_COARSE = 1e-6  # of a field: an atol that leaves it too few digits
_MANY_STEPS = 1e6
_DELAYS, _SLOW_TIMES = 20, 100  # in a run of the default length


def problem_on(system: System, start: Beginning, until: float) -> Problem:
    """With tolerances for a solver that applies them to each coefficient by itself."""
    problem = Problem(system, start.history(system), until, _RTOL, clock=start.clock)
    typical = system._space.constant(problem.sizes, system._functions)
    return replace(problem, atol=_LOOSER * default_atol(typical[None], _RTOL))


def shortcomings(problem: Problem) -> list[str]:
    """Of another tool's own loop, on this problem."""
    notes, smallest = [], int(np.argmin(problem.sizes))
    if problem.atols[smallest] > _COARSE * problem.sizes[smallest]:
        notes.append(
            "the tool has one absolute tolerance for all fields, and it is too coarse for "
            f"{problem.system.fields[smallest]}. Use units in which the fields are of like size"
        )
    if may_hold_pulses(problem):
        notes.append(
            "the tool's own loop does not stop at jumps, and may step over a pulse of the history "
            "or the equations. Compare with simulate"
        )
    return notes


def beginning(source: Source, initial: Initial | Earlier | None, tool: str) -> Beginning:
    """The history and first truncation that ``simulate`` takes."""
    start = Beginning(source, initial, _RTOL)
    check_domain(start.given, tool)
    return start


def exported(
    source: Source, until: float | None, initial: Initial | Earlier | None, tool: str
) -> tuple[Problem, tuple[str, ...]]:
    """A script's problem, and the warnings. An automatic truncation is checked by a run of ours."""
    start = beginning(source, initial, tool)
    system = start.system
    if until is None:
        endless = problem_on(system, start, np.inf)
        beats = _DELAYS * (endless.dde.forcing_period or 0)
        until = float(
            max(
                beats,
                _DELAYS * endless.dde.stated_memory.span,
                _SLOW_TIMES / endless.scales.rates.min(),
            )
        )
    until = parse_number(until, "until")
    if until <= 0:
        raise InputError(f"until must be a positive number, not {until:g}")
    notes: tuple[str, ...] = ()
    if system.automatic and system._space.endless:
        run = simulate(source, until, initial=initial, engine="exponential", lyapunov=0)
        system, notes = run.system, run.warnings
    problem = problem_on(system, start, until)
    notes = notes or tuple(start.warnings(system))
    return problem, (
        *notes,
        *Parameters.of(system).warnings,
        *quadrature_notes(problem.dde),
        *shortcomings(problem),
        *_stiffness(problem),
    )


def _stiffness(problem: Problem) -> list[str]:
    steps = explicit_steps(problem)
    note = (
        f"the tool's method is explicit, and with {problem.system.modes} modes the script needs "
        f"about {steps:.0e} steps. Export fewer modes, or a shorter time"
    )
    return [note] if steps > _MANY_STEPS else []
