"""The steady state that a study starts from."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from contin._continuation import Found, constant_states, steady_state_near
from contin._errors import ComputationError, InputError
from contin._galerkin import System, Truncation, end_warnings, steady_problem
from contin._model import Model, field_function
from contin._results import Equilibria, Equilibrium, Point, format_value
from contin._typing import Array

Source: TypeAlias = Model | System | Equilibrium | Equilibria | Point

_FIRST_MODES = 8
_FIRST_MODES_WITH_X = 16
_NEAR = 0.15  # relative distance within which a state is the guessed one without a search


@dataclass(frozen=True, eq=False)
class Start:
    """A steady state [mode, field] of a system, and what the user should know of its choice."""

    system: System
    state: Array
    warnings: tuple[str, ...] = ()

    def with_modes(self, modes: int) -> "Start":
        """The same state on another truncation."""
        system, state = (
            replace(self.system, modes=modes),
            self.system._space.resize(self.state, modes),
        )
        solved = steady_state_near(system, state)
        return replace(self, system=system, state=state if solved is None else solved)


def system_of(source: Source) -> System:
    """The truncation to begin with. For a bare model it is automatic, and may grow."""
    if isinstance(source, Model):
        constant = not any(isinstance(value, str) for value in source.guess.values())
        simple = constant and Truncation.of(System(source, 1)).splits
        return System(source, _FIRST_MODES if simple else _FIRST_MODES_WITH_X, automatic=True)
    if isinstance(source, System):
        return source
    if isinstance(source, Equilibrium | Equilibria | Point):
        return source.system
    raise InputError(
        "start from a model, a truncated system, an equilibrium or a special point, not from "
        f"{type(source).__name__}; contin.load_model reads a model from a name or a path"
    )


def start_of(source: Source) -> Start:
    """A result's own state; for a model, the guessed steady state, or else the preferred one."""
    system = system_of(source)
    if isinstance(source, Equilibria):
        source = source[0]
    if isinstance(source, Point) and source.orbit is not None:
        raise InputError(f"a {source.type} point lies on a cycle; restart from it with orbits")
    if isinstance(source, Equilibrium | Point):
        return Start(system, source.state, system.model.warnings)
    guess = guessed_state(system)
    state = (
        steady_state_near(system, guess) if len(system.model.guess) == len(system.fields) else None
    )
    if state is not None and (
        _distance(state, guess) < _NEAR or not system._space.is_homogeneous(guess)
    ):
        return Start(system, state, _notes(system, state, guess, []))
    return steady_states(system)[0]


def steady_states(system: System) -> list[Start]:
    """All that can be found, the one to start from first."""
    guess, space = guessed_state(system), system._space
    problem = steady_problem(System(system.model, 1), None)
    anchor = problem.dde.scaled(space.mean(guess))
    named = np.array([name in system.model.guess or len(problem.laws) for name in system.fields])
    found = constant_states(problem.dde, problem.laws, np.where(named, anchor, 1))
    found = [item._replace(means=problem.dde.unscaled(item.means)) for item in found]
    found.sort(key=_preference)
    seeds = [space.constant(item.means, system.modes) for item in found[:40]]
    if system.model.guess or not problem.dde.splits:
        seeds.append(guess)
    states: list[Array] = []
    for state in (steady_state_near(system, seed) for seed in seeds):
        if state is not None and all(_distance(state, other) > 1e-6 for other in states):
            states.append(state)
    if not states:
        raise ComputationError(
            f"found no equilibrium of {system.model.name} at {format_value(system.parameters)}. "
            "If there is one, put values near it in the [guess] table"
        )
    states.sort(key=lambda state: _sign_class(space.mean(state)))
    if system.model.guess:
        states.insert(0, states.pop(_guessed(system, states, guess)))
    notes = _notes(system, states[0], guess, states)
    if not all(item.isolated for item in found):
        notes += ("there is a continuum of equilibria; one member stands for it",)
    if len(found) > 40:
        notes += ("there are more than 40 constant states; the rest are left out",)
    return [Start(system, state, notes) for state in states]


def guessed_state(system: System) -> Array:
    """The [guess] table as coefficients [mode, field]; 1 for the fields that it leaves out."""
    state, dde = np.zeros((system.modes, len(system.fields))), Truncation.of(system)
    for place, name in enumerate(system.fields):
        value = system.model.guess.get(name, 1.0)
        if isinstance(value, str):
            function = field_function(system.model, value, time=False, where=f"the guess of {name}")
            state[:, place] = dde.grid.projection @ function(dde.length * dde.grid.nodes)
        else:
            state[:, place] = dde.space.constant(np.array([value]), system.modes)[:, 0]
    return state


def _sign_class(means: Array) -> int:
    """0 if positive, 1 on the boundary, 2 with a negative field."""
    return 2 if (means < 0).any() else int((means == 0).any())


def _preference(item: Found) -> tuple[float, ...]:
    """Positive first, then what could be stable, then the largest: whatever the fields' order."""
    present = np.abs(item.means[item.means != 0])
    size = float(np.log(present).sum())
    return _sign_class(item.means), not item.isolated, -len(present), item.saddle, -size


def _distance(state: Array, other: Array) -> float:
    """The largest difference in a field, relative to that field."""
    sizes = np.abs(state).max(axis=0) + np.abs(other).max(axis=0)
    return float((np.abs(state - other).max(axis=0) / (sizes + 1e-8 * sizes.max() + 1e-30)).max())


def _guessed(system: System, states: list[Array], guess: Array) -> int:
    """The place of the state nearest to the guess, in the fields that it names."""
    named, space = [name in system.model.guess for name in system.fields], system._space
    scale = np.abs(guess[:, named]).max(axis=0)
    scale = np.maximum(scale, 1e-2 * scale.max() if scale.any() else 1)
    patterned = not space.is_homogeneous(guess)

    def remoteness(state: Array) -> tuple[bool, float]:
        gap = float(np.linalg.norm((state - guess)[:, named] / scale))
        # A positive guess favours coexistence, which may have moved far with the parameters.
        gap *= 4 if (space.mean(guess) > 0).all() and _sign_class(space.mean(state)) else 1
        return patterned and space.is_homogeneous(state), round(gap, 9)

    return min(range(len(states)), key=lambda place: remoteness(states[place]))


def _notes(system: System, state: Array, guess: Array, states: list[Array]) -> tuple[str, ...]:
    model, space, notes = system.model, system._space, []
    means = format_value(dict(zip(system.fields, space.mean(state), strict=True)))
    positive = [other for other in states if _sign_class(space.mean(other)) == 0]
    if not model.guess and len(positive) > 1:
        notes.append(
            f"there are {len(positive)} positive equilibria; the first is {means}. A [guess] "
            "table picks another"
        )
    if model.guess and (space.mean(guess) > 0).all() and _sign_class(space.mean(state)):
        others = f"{len(positive)} positive ones" if positive else "no positive one"
        notes.append(f"the equilibrium nearest to the positive guess is {means}; found {others}")
    if not space.is_homogeneous(guess) and space.is_homogeneous(state):
        notes.append(f"the guess varies in space, but it leads to the constant state {means}")
    if len(steady_problem(system, state).laws):
        source = "the guess" if model.guess else "all fields at 1 (set it by a [guess] table)"
        notes.append(
            f"a mass is conserved, so equilibria come in families. The mass is that of {source}, "
            "and the zero root along the family is left out of the stability"
        )
    return (*model.warnings, *end_warnings(system), *notes)
