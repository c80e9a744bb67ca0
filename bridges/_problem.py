"""The integration that an exported script, or a ready integrator, is set up for."""

import numpy as np

from contin._errors import InputError
from contin._galerkin import System, Truncation
from contin._model import parse_number
from contin._simulation import Initial, Problem, default_atol
from contin._studies.simulate.beginning import Beginning, Earlier, Source
from contin._studies.simulate.verb import simulate

from ._parameters import Parameters

_RTOL = 1e-8
_MANY_STEPS = 1e6


def problem_on(system: System, start: Beginning, until: float) -> Problem:
    """With tolerances for a solver that applies them to each coefficient by itself."""
    history = start.history(system)
    return Problem(system, history, until, _RTOL, 1e4 * default_atol(history.states, _RTOL))


def beginning(source: Source, initial: Initial | Earlier | None) -> Beginning:
    """The history and first truncation that ``simulate`` takes."""
    return Beginning(source, initial, _RTOL)


def exported(
    source: Source, until: float | None, initial: Initial | Earlier | None
) -> tuple[Problem, tuple[str, ...]]:
    """A script's problem, and the warnings. An automatic truncation is checked by a run of ours."""
    start = beginning(source, initial)
    system = start.system
    if until is None:
        until = max(100.0, 20 * float(Truncation.of(system).memory.reach))
    until = parse_number(until, "until")
    if until <= 0:
        raise InputError(f"until must be a positive number, not {until:g}")
    notes: tuple[str, ...] = ()
    if system.automatic and system.spatial:
        run = simulate(source, until, initial=initial, engine="exponential", lyapunov=0)
        system, notes = run.system, run.warnings
    problem = problem_on(system, start, until)
    notes = notes or tuple(start.warnings(system))
    return problem, (*notes, *Parameters.of(system).warnings, *_stiffness(problem))


def _stiffness(problem: Problem) -> list[str]:
    """Both tools use the Bogacki-Shampine pair, which is stable for steps up to 2.5 / rate."""
    dde = problem.dde
    matrices = dde.jacobian(dde.recall(problem.history))
    steps = problem.until * np.abs(np.diag(matrices[dde.memory.instant].sum(axis=0))).max() / 2.5
    note = (
        f"the tool's method is explicit, and with {dde.modes} modes the script needs about "
        f"{steps:.0e} steps. Export fewer modes, or a shorter time"
    )
    return [note] if steps > _MANY_STEPS else []
