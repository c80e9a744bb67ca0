"""From what a user gives as the past to a trajectory of coefficients."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from contin._errors import ContinError, InputError
from contin._galerkin import System, Truncation
from contin._model import field_expression, field_function, known_name, symbolic
from contin._results import Simulation, Trajectory
from contin._simulation.breaks.crossings import TIME
from contin._simulation.fitting import constant, sampled
from contin._simulation.perturbation import perturbed
from contin._space import converted
from contin._typing import Array, Expr

Profile = Callable[[Array, Array], Array]  # (x, t), which broadcast, to values
Initial = Mapping[str, Any] | Callable[..., Any]

_PROBES = np.array([0.07, 0.45, 0.89])  # of the list of places
_VALUES_AT_ONCE = 1 << 22


def make_history(
    system: System,
    initial: Initial | None,
    base: Callable[[], Array],
    tolerance: float = 1e-9,
    highest: int = 0,
    notes: list[str] | None = None,
    known: Array | None = None,
) -> Trajectory:
    """The history that ``initial`` describes. ``base`` gives the equilibrium, if that is needed.

    Fields that are not named rest at it. If none is, it is perturbed in the low modes, and
    in all up to ``highest``. What there is to warn of is added to ``notes``. ``known`` is
    what ``present`` gave, on any truncation.
    """
    scalar: set[str] = set()
    given = _profiles(system, initial, scalar)
    if not given:
        state = system._space.resize(base(), system._functions)
        return perturbed(system, state, highest)
    whole = len(given) == len(system.fields)
    rest = system._space.resize(np.zeros((1, len(given))) if whole else base(), system._functions)
    past = partial(_projected, system, given, rest)
    formulas, moving = _formulas(system, initial)
    if not moving and known is not None and len(known) >= len(rest):
        named = [field in given for field in range(len(system.fields))]
        return constant(system, np.where(named, known[: len(rest)], rest))
    now = past(np.zeros(1))[0]
    if not moving:
        return constant(system, now)
    planar = system._space.planar
    probe = partial(_probed, system, given) if system.spatial and (scalar or planar) else None
    return sampled(system, past, tolerance, [] if notes is None else notes, formulas, probe)


def _probed(system: System, given: dict[int, Profile], times: Array) -> Array:
    """[time, place, field], where more would be too slow: in the plane, or with single numbers."""
    points = system._space.samples(101)
    x = Truncation.of(system).positions(points[(_PROBES * len(points)).astype(int)])
    return np.stack([profile(x, times[:, None]) for profile in given.values()], axis=-1)


def _formulas(system: System, initial: Initial | None) -> tuple[list[Expr], bool]:
    """The expressions in t among the fields' histories, and whether any history has t."""
    values = list(initial.values()) if isinstance(initial, Mapping) else [initial]
    texts = [value for value in values if isinstance(value, str)]
    parsed = [field_expression(system.model, v, time=True, where="the history") for v in texts]
    formulas = [formula for formula in parsed if TIME in formula.free_symbols]
    timed = any(callable(v) and (_takes_time(system, v) or not system.spatial) for v in values)
    return formulas, timed or bool(formulas)


def present(system: System, initial: Initial) -> Array:
    """The coefficients at time 0 of the fields that ``initial`` names; zero for the others."""
    rest = np.zeros((system._functions, len(system.fields)))
    state: Array = _projected(system, _profiles(system, initial, set()), rest, np.zeros(1))[0]
    return state


def _projected(system: System, given: dict[int, Profile], rest: Array, times: Array) -> Array:
    grid = system._space.projector(system._functions)
    x = Truncation.of(system).positions(grid.nodes)
    states = np.repeat(rest[None], len(times), axis=0)
    step = 1 + _VALUES_AT_ONCE // len(x)
    for (field, profile), start in product(given.items(), range(0, len(times), step)):
        values = profile(x, times[start : start + step, None])
        # Taking one value out first keeps a constant exactly constant.
        level = system._space.constant(values[:, :1], grid.modes)[..., 0]
        states[start : start + step, :, field] = grid.projected(values - values[:, :1]) + level
    return states


def continued(system: System, run: Simulation) -> tuple[Trajectory, list[str]]:
    """An earlier run's end as a history, and a warning if it is too short for the delays."""
    states = carried(run.recent_states, run.system, system)
    recent = Trajectory(run.recent_t - run.recent_t[-1], states)
    memory, period = float(Truncation.of(system).stated_memory.reach), run.attractor.period
    if recent.start <= -memory:
        return recent.since(-memory), []
    if period:
        notes: list[str] = []
        return sampled(system, lambda t: recent(-(-t % period)), run.rtol, notes), notes
    padding = Trajectory.constant(recent.states[0], 1.5 * -memory, recent.start)
    note = (
        f"the earlier run is kept for its last {-recent.start:g} time units, less than the delay "
        f"{memory:g}; before that, the history is taken to be constant"
    )
    return Trajectory.joined([padding, recent]), [] if run.attractor.type == "steady" else [note]


def carried(states: Array, earlier: System, system: System) -> Array:
    """An earlier result's states [..., mode, field] in the system's basis and order of fields."""
    if not set(system.fields) <= set(earlier.fields):
        raise InputError(
            f"the result given as the history has the fields {', '.join(earlier.fields)}, but the "
            f"model has {', '.join(system.fields)}"
        )
    states = states[..., [earlier.fields.index(name) for name in system.fields]]
    if not (earlier.spatial and system.spatial):
        return system._space.resize(states, system._functions)
    if _domain(earlier) != _domain(system):
        raise InputError(
            f"the result given as the history is on {_domain(earlier)}, but the model is on "
            f"{_domain(system)}"
        )
    return converted(states, earlier._space, system._space, system._functions)


def _domain(system: System) -> str:
    """Its kind. Those of one kind are stretched onto each other."""
    shape, space = symbolic(system.model).shape, system._space
    assert shape is not None
    nodes = f" of {system._functions} nodes" * (not space.endless)
    return f"{'an' if shape.value[0] in 'aeiou' else 'a'} {shape.value}{nodes}"


def _profiles(system: System, initial: Initial | None, scalar: set[str]) -> dict[int, Profile]:
    """The given histories as checked functions, by the field's place.

    Those that turn out to take single numbers only are noted in ``scalar``.
    """
    fields = system.fields
    if callable(initial):
        return {k: _profile(system, name, initial, scalar, k) for k, name in enumerate(fields)}
    if not isinstance(initial, Mapping | None):
        raise InputError(
            "initial must map fields to numbers, expressions or functions, as in "
            f"{{{fields[0]!r}: '1 + 0.1*cos(t)'}}, or be a function or an earlier result, "
            f"not a {type(initial).__name__}"
        )
    named = {known_name(name, fields, "field"): value for name, value in (initial or {}).items()}
    return {
        fields.index(name): _profile(system, name, value, scalar) for name, value in named.items()
    }


def _profile(
    system: System, name: str, value: Any, scalar: set[str], component: int | None = None
) -> Profile:
    where = f"the history of {name}"
    if not callable(value):
        return field_function(system.model, value, time=True, where=where)
    timed, planar = _takes_time(system, value), system._space.planar

    def call(x: Any, t: Any) -> Any:
        place = (x.real, x.imag) if planar else (x,)
        result = value(*place, t) if timed else value(*place) if system.spatial else value(t)
        if component is None or (len(system.fields) == 1 and not isinstance(result, tuple | list)):
            return result
        return result[name if isinstance(result, Mapping) else component]

    def profile(x: Array, t: Array) -> Array:
        x, t = np.broadcast_arrays(x, t)
        try:
            try:
                values = np.broadcast_to(np.asarray(call(x, t), dtype=float), x.shape)
            except (TypeError, ValueError):  # it is written for single numbers
                scalar.add(name)
                values = np.vectorize(call, otypes=[float])(x, t)
        except ContinError:
            raise
        except Exception as error:
            raise InputError(f"{where} failed: {type(error).__name__}: {error}") from error
        if not np.isfinite(values).all():
            at = np.argmin(np.isfinite(values))
            place = f"x = {x.flat[at].real:g}" + f", y = {x.flat[at].imag:g}" * planar
            raise InputError(f"{where} is not finite at {place}, t = {t.flat[at]:g}")
        return values

    return profile


def _takes_time(system: System, function: Callable[..., Any]) -> bool:
    """After the coordinates."""
    count = 2 + system._space.planar
    if isinstance(function, np.ufunc):
        return function.nin == count
    try:
        inspect.signature(function).bind(*[0] * count)
    except (TypeError, ValueError):
        return False
    return True
