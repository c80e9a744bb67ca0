"""A result carried over to another truncation, and the study that finds it again there."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from contin._continuation import steady_state_near
from contin._errors import ComputationError, InputError
from contin._galerkin import System
from contin._results import (
    Branch,
    Diagram,
    Equilibria,
    Equilibrium,
    Orbit,
    Orbits,
    Point,
    Result,
    Simulation,
)
from contin._space import converted
from contin._studies.plan.choice import Choice
from contin._studies.plan.studies import verb_function
from contin._studies.plan.subjects import Subject
from contin._studies.ranges import Ranges
from contin._studies.steady.description import starting_equilibrium
from contin._typing import Array

_ORBIT_TOLERANCE = 1e-9  # of the amplitude
_BESIDE = 0.01  # of a parameter's size: how far from a point its steady state is taken
_WINDOW = 0.1  # a point is sought this far, relatively, to either side of where it was


def carried(source: Result, choice: Choice) -> Any:
    """Something on this truncation that a verb can start from."""
    source, system = source._exact, source.system.model.truncate(choice.modes, basis=choice.basis)
    if system.basis == source.system.basis:
        system = replace(system, _breaks=source.system._breaks)
    moved = partial(converted, source=source._space, target=system._space, modes=system._functions)
    if isinstance(source, Point) and source.orbit is not None:
        source = source.orbit
    if isinstance(source, Orbit):
        anchor = None if source._anchor is None else moved(source._anchor)
        return replace(source, system=system, states=moved(source.states), _anchor=anchor)
    if isinstance(source, Equilibrium):
        return _steady([system], moved(source.state))
    if isinstance(source, Point):  # at the point itself the state may be singular, or not exist
        name, value = source.vary[0], source.parameters[source.vary[0]]
        values = [end for end in _around(source, name, _BESIDE)[::-1] if end != value]
        return _steady([system.with_parameters({name: v}) for v in values], moved(source.state))
    if isinstance(source, Branch):
        middle = len(source.values) // 3
        there = system.with_parameters({next(iter(source.vary)): source.values[middle]})
        return _steady([there], moved(source.states[middle]))
    if isinstance(source, Diagram | Equilibria | Orbits | Simulation):
        return system
    raise InputError(
        f"converge cannot start from a {type(source).__name__}: give a model, the result of a "
        "verb, or one of its points, equilibria or orbits"
    )


def again(source: Result, choice: Choice) -> Result:
    """What ``source`` is, or is part of, on this truncation."""
    start = carried(source, choice)
    if isinstance(source, Equilibrium):
        found = start
    elif isinstance(source, Simulation):
        settings = {"engine": source.engine, "rtol": source.rtol, "samples": len(source.t)}
        found = verb_function("simulate")(start, source.t[-1], initial=source, **settings)
    elif isinstance(source, Orbit):
        found = _orbit(start)
    elif isinstance(source, Point) and source.orbit is not None and len(source.vary) == 1:
        found = verb_function("orbits")(start, _window(source), depth=0)
    elif isinstance(source, Point):
        found = verb_function(verb_of(source))(start, _window(source))
    else:
        ranges = (source.vary,) if isinstance(source, Branch | Diagram | Orbits) else ()
        found = verb_function(verb_of(source))(start, *ranges)
    assert isinstance(found, Result)
    return found


def verb_of(source: Result) -> str:
    """The verb that gives such a result."""
    if isinstance(source, Point):
        return "orbits" if source.orbit else ("branch", "diagram")[len(source.vary) - 1]
    verbs = {Branch: "branch", Diagram: "diagram", Simulation: "simulate"}
    return "orbits" if isinstance(source, Orbit | Orbits) else verbs.get(type(source), "equilibria")


def _steady(systems: list[System], guess: Array) -> Equilibrium:
    """The steady state nearest to this one, on whichever of the systems has it."""
    solved = [(system, steady_state_near(system, guess)) for system in systems]
    found = [(system, state) for system, state in solved if state is not None]
    if not found:
        raise ComputationError("Newton's method finds no steady state near the given one")
    system, state = min(found, key=lambda pair: float(np.abs(pair[1] - guess).max()))
    return starting_equilibrium(Point(system=system, type="fold", vary=(), state=state))


def _window(point: Point) -> Ranges:
    return {name: _around(point, name, _WINDOW) for name in point.vary}


def _around(point: Point, name: str, share: float) -> tuple[float, float]:
    """A range round a parameter's value; one-sided where the model allows no other, as a delay."""
    value, reach = point.parameters[name], share * Subject(point).typical(f"parameters.{name}")

    def allowed(end: float) -> float:
        try:
            point.system.with_parameters({name: end})
        except InputError:
            return value
        return end

    return allowed(value - reach), allowed(value + reach)


def _orbit(guess: Orbit) -> Orbit:
    """The orbit near a guess, at the same parameter values."""
    from contin._orbits import Accuracy, cycle_of, from_cycle, sample, sample_orbit

    accuracy = Accuracy(guess.system, _ORBIT_TOLERANCE)
    # The solver wants a parameter to hold fixed; any will do.
    name, value = next(iter(guess.parameters.items()))
    step = from_cycle(
        cycle_of(guess),
        accuracy,
        {name: (value, value + Subject(guess).typical(f"parameters.{name}"))},
    )
    if step is None:
        raise ComputationError("Newton's method finds no periodic orbit near the given one")
    return sample_orbit(sample(step))
