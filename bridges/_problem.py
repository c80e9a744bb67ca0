"""The integration that an exported script, or a ready integrator, is set up for."""

from contin._errors import InputError
from contin._galerkin import System, Truncation
from contin._model import parse_number
from contin._simulation import Initial, Problem, default_atol
from contin._studies.simulate import simulate
from contin._studies.simulate_start import Beginning, Earlier, Source

from ._parameters import Parameters

_RTOL = 1e-8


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
        until = max(100.0, 20 * float(Truncation.of(system).delays.max()))
    until = parse_number(until, "until")
    if until <= 0:
        raise InputError(f"until must be a positive number, not {until:g}")
    notes: tuple[str, ...] = ()
    if system.automatic and system.spatial:
        run = simulate(source, until, initial=initial, engine="exponential", lyapunov=0)
        system, notes = run.system, run.warnings
    problem = problem_on(system, start, until)
    return problem, (*(notes or start.warnings(system)), *Parameters.of(system).warnings)
