"""The steady state that a study starts from."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from contin._continuation import invader_count, steady_state_near
from contin._errors import ComputationError, InputError
from contin._galerkin import (
    Scales,
    System,
    Truncation,
    check_conditions,
    check_kernels,
    end_warnings,
    field_sizes,
    steady_problem,
)
from contin._model import Model, field_function, symbolic
from contin._results import Equilibria, Equilibrium, Point, format_value
from contin._space import converted
from contin._studies.steady.census import DIGITS, all_states, distance, sign_class
from contin._typing import Array

Source: TypeAlias = Model | System | Equilibrium | Equilibria | Point

_FINEST_SEARCH, _MOST_SEARCHED = 128, 400  # modes, and functions
_NEAR = 0.15  # relative distance within which a state is the guessed one without a search
_ROUGHLY_ZERO = 1e-2  # of a field's size: how exactly a guess of zero is meant


@dataclass(frozen=True, eq=False)
class Start:
    """A steady state [mode, field] of a system, and what the user should know of its choice."""

    system: System
    state: Array
    warnings: tuple[str, ...] = ()
    zoom: float = 1.0  # that of its setting
    symmetric: bool = True  # False once a study has met a term that breaks the state's symmetry

    def with_modes(self, modes: int, basis: str | None = None) -> "Start":
        """The same state on another truncation."""
        system = self.system if basis is None else replace(self.system, basis=basis, _breaks=None)
        system = system._with_functions(modes)
        state = converted(self.state, self.system._space, system._space, system._functions)
        # A state that few modes only sketch may lead Newton's method to one with a field absent.
        for flow in (False, True):
            if (solved := steady_state_near(system, state, flow=flow)) is None:
                break
            if (field_sizes(solved) > 0)[field_sizes(state) > 0].all():
                return replace(self, system=system, state=solved)
        return replace(self, system=system, state=state)


def system_of(source: Source) -> System:
    """The truncation to begin with. For a bare model it is automatic, and may grow."""
    if isinstance(source, Model | System):
        system = source.truncate() if isinstance(source, Model) else source
        check_kernels(system.model)
        check_conditions(system)
        return system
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
    if (state := _confirmed(system, guess)) is not None:
        return Start(system, state, _notes(system, state, guess, []))
    return _searched(system, guess, None)[0]


def steady_states(system: System, first: Array | None = None) -> list[Start]:
    """All that can be found. Unless it is given, the first is that of ``start_of``."""
    guess = guessed_state(system)
    return _searched(system, guess, _confirmed(system, guess) if first is None else first)


def _confirmed(system: System, guess: Array) -> Array | None:
    """The state that a full guess leads to, if it is plainly the one meant."""
    if len(system.model.guess) < len(system.fields):
        return None
    if (state := steady_state_near(system, guess)) is None:
        return None
    space = system._space
    patterns = not (space.is_homogeneous(guess) or space.is_homogeneous(state))
    alike = patterns and (field_sizes(state) > 0)[field_sizes(guess) > 0].all()
    return state if alike or distance(state, guess) < _NEAR else None


def _searched(system: System, guess: Array, first: Array | None) -> list[Start]:
    states, remarks = all_states(system, guess, first)
    if first is None and _hides_invaders(system, states):
        system = system._with_functions(2 * system._functions)
        return _searched(system, guessed_state(system), None)
    if not states:
        place = f" at {format_value(system.parameters)}" if system.parameters else ""
        raise ComputationError(
            f"found no equilibrium of {system.model.name}{place}. "
            "If there is one, put values near it in the [guess] table"
        )
    if system.model.guess and first is None:
        states.insert(0, states.pop(_guessed(system, states, guess)))
    notes = (*_notes(system, states[0], guess, states), *remarks)
    return [Start(system, state, notes) for state in states]


def _hides_invaders(system: System, states: list[Array]) -> bool:
    """Whether no state is positive, but more modes would show a habitat that can be invaded."""
    classes = [sign_class(system, state) for state in states]
    finest = min(system._space.comparable(_FINEST_SEARCH), _MOST_SEARCHED)
    fixed = not system.automatic or system._functions >= finest
    if fixed or 0 in classes or Truncation.of(system).splits:
        return False
    fine = system._with_functions(finest)
    for state in (state for state, kind in zip(states, classes, strict=True) if kind == 1):
        refined = steady_state_near(fine, system._space.resize(state, fine._functions))
        if refined is not None and invader_count(fine, refined) > invader_count(system, state):
            return True
    return False


def guessed_state(system: System) -> Array:
    """The [guess] table as coefficients [mode, field].

    A field that it leaves out has its typical size, or 1 if it is part of a conserved mass.
    """
    if symbolic(system.model).timed:
        raise InputError(
            "the equations hold t, so the model has no equilibria, and no branch of them. Use "
            "simulate or sweep; with a [forcing] table, "
            "orbits and diagram follow the periodic response"
        )
    values = dict(system.model.guess)
    if len(values) < len(system.fields):
        problem = steady_problem(replace(system, modes=1), None)
        defaults = np.where(problem.laws.any(axis=0), 1, problem.scales.fields)
        values = dict(zip(system.fields, defaults.tolist(), strict=True)) | values
    state, dde = np.zeros((system._functions, len(system.fields))), Truncation.of(system)
    for place, name in enumerate(system.fields):
        if not isinstance(value := values[name], float):
            inside = slice(dde.grid.inner)
            function = field_function(system.model, value, time=False, where=f"the guess of {name}")
            state[:, place] = dde.grid.projected(function(dde.positions(dde.grid.nodes[inside])))
        else:
            state[:, place] = dde.space.constant(np.array([value]), dde.modes)[:, 0]
    return state


def _guessed(system: System, states: list[Array], guess: Array) -> int:
    """The place of the state nearest to the guess, in the fields that it names."""
    named, space = [name in system.model.guess for name in system.fields], system._space
    given, usual = field_sizes(guess), Scales.of(system, guess).fields
    usual = np.where(given, usual, np.maximum(usual, field_sizes(np.array(states))))
    scale = np.maximum(given, _ROUGHLY_ZERO * usual)
    patterned = not space.is_homogeneous(guess)

    def remoteness(state: Array) -> tuple[bool, float]:
        gaps = (state - guess) / scale
        gap = float(np.linalg.norm((gaps if patterned else space.mean(gaps))[..., named]))
        # A positive guess favours coexistence, which may have moved far with the parameters.
        gap *= 4 if not sign_class(system, guess) and sign_class(system, state) else 1
        return patterned and space.is_homogeneous(state), round(gap, DIGITS)

    return min(range(len(states)), key=lambda place: remoteness(states[place]))


def _notes(system: System, state: Array, guess: Array, states: list[Array]) -> tuple[str, ...]:
    model, space, notes = system.model, system._space, []
    means = format_value(dict(zip(system.fields, space.mean(state), strict=True)))
    positive = [other for other in states if sign_class(system, other) == 0]
    if not model.guess and len(positive) > 1:
        notes.append(
            f"there are {len(positive)} positive equilibria; the first is {means}. A [guess] "
            "table picks another"
        )
    if model.guess and not sign_class(system, guess) and sign_class(system, state):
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
