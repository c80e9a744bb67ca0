"""Where the periodic response of a forced model is taken up."""

from dataclasses import replace

from contin._continuation import Step
from contin._errors import ComputationError, InputError
from contin._galerkin import System, Truncation
from contin._model import forcing_period, symbolic, unforced
from contin._orbits import Accuracy, moves_jumps, response
from contin._results import format_value
from contin._studies.ranges import Ranges
from contin._studies.steady.start import start_of

_MOVE = 0.0137  # of a range


def is_forced(system: System, ranges: Ranges) -> bool:
    """Whether the equations hold t. If so, refuse what keeps their response from being followed."""
    if not symbolic(system.model).timed:
        return False
    if forcing_period(system.model) is None:
        raise InputError(
            "the equations hold t, so their orbits need the forcing's period: add the table "
            '[forcing] with period = "2*pi/w", say. Only simulate and sweep do without it'
        )
    middle = system.with_parameters({name: (a + b) / 2 for name, (a, b) in ranges.items()})
    for name, (low, high) in ranges.items():
        beside = middle.with_parameters({name: middle.parameters[name] + _MOVE * (high - low)})
        if moves_jumps(Truncation.of(middle), Truncation.of(beside)):
            raise InputError(
                f"{name} moves a jump of the forcing within its period, and orbits cannot follow "
                "that. Smooth the jump with tanh, or use sweep"
            )
    return True


def forced_step(accuracy: Accuracy, ranges: Ranges) -> tuple[Step, tuple[str, ...]]:
    """The response that the unforced equilibrium turns into, and that equilibrium's warnings."""
    system = accuracy.system
    inside = {name: min(max(system.parameters[name], a), b) for name, (a, b) in ranges.items()}
    system = system.with_parameters(inside)
    remedy = "Simulate until the run repeats, and start from that run"
    try:
        start = start_of(replace(system, model=unforced(system.model)))
    except ComputationError as error:
        raise ComputationError(f"without the forcing, {error}. Or else: {remedy.lower()}") from None
    system = replace(start.system, model=system.model)
    if (step := response(start.state, replace(accuracy, system=system), ranges)) is None:
        raise ComputationError(
            f"at {format_value(inside)}, the unforced equilibrium does not lead to a periodic "
            f"response as the forcing is turned up. {remedy}"
        )
    return step, start.warnings
