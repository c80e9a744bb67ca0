"""The things in a result that have values to compare: points, steady states, cycles, attractors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from contin._errors import InputError
from contin._galerkin import Scales
from contin._normal_forms import pde_point
from contin._results import (
    LOOPS,
    ONLY_SIMULATION,
    Continued,
    Cycles,
    Equilibria,
    Equilibrium,
    Orbit,
    Orbits,
    Point,
    Result,
    Simulation,
    Stop,
    format_value,
)
from contin._results.convergence import Value
from contin._space import Label

Values = dict[str, Value]
Scaling = Mapping[str, Any] | None  # keywords of NormalForm.rescaled

_NOT_COEFFICIENTS = ("lines", "regions")
_IN_TIME = 1e-8  # the least relative error of what is discretised in time
_NEWTON = 1e-10  # the relative error of what is solved to rounding, with room for its condition


@dataclass(frozen=True, eq=False)
class Subject:
    """One of them. Its values have flat names: ``parameters.tau``, ``mean.u``, ``omega.2``."""

    result: Point | Equilibrium | Orbit | Simulation
    vary: tuple[str, ...] = ()

    @property
    def type(self) -> str:
        """A point's type, or equilibrium, cycle or attractor."""
        if isinstance(self.result, Point):
            return self.result.type
        return {Orbit: "cycle", Simulation: "attractor"}.get(type(self.result), "equilibrium")

    @property
    def modes(self) -> tuple[Label, ...]:
        """The critical modes of a point, or the leading one of a cycle."""
        if isinstance(self.result, Point):
            return self.result.modes
        return (self.result.mode,) if isinstance(self.result, Orbit) else ()

    @property
    def title(self) -> str:
        """What and where it is, in a few words."""
        group = "mean." if self.type == "equilibrium" else "parameters."
        place = [
            f"{n.removeprefix(group)}={v:.6g}"
            for n, v in self.values().items()
            if n.startswith(group)
        ]
        spatial = self.modes and self.result.system.spatial
        modes = (
            f" (mode{'s' * (len(self.modes) > 1)} {format_value(self.modes)})" if spatial else ""
        )
        return self.type + modes + (f" at {', '.join(place[:3])}" if place else "")

    @property
    def noise(self) -> float:
        """The relative error of the values that has nothing to do with the truncation."""
        if isinstance(self.result, Simulation):
            return max(100 * self.result.rtol, _IN_TIME)
        orbit = self.result.orbit if isinstance(self.result, Point) else self.result
        if not isinstance(orbit, Orbit):
            return _NEWTON
        point, place = self.result, 0.0
        if isinstance(point, Point) and point.error is not None:
            place = point.error / self.typical(f"parameters.{point.vary[0]}")
        return max(orbit.error, _IN_TIME, place)

    def values(self, scaling: Scaling = None) -> Values:
        """On the truncated system."""
        if isinstance(self.result, Point):
            return flatten(_of_point(self.result, scaling))
        if isinstance(self.result, Equilibrium):
            return flatten(_of_equilibrium(self.result))
        if isinstance(self.result, Simulation):
            return flatten(_of_simulation(self.result))
        keys = ["period", "stable", "homogeneous", "mode", "mean", "amplitude"]
        keys += ["pattern"] * bool(self.result._space.group)
        place = {name: self.result.parameters[name] for name in self.vary}
        return flatten({"parameters": place} | {key: getattr(self.result, key) for key in keys})

    @cached_property
    def scales(self) -> Scales:
        """Those of its state or states."""
        result = self.result.orbit if isinstance(self.result, Point) else None
        result = result if isinstance(result, Orbit) else self.result
        states = result.states if isinstance(result, Orbit | Simulation) else result.state
        return Scales.of(result.system, states)

    def typical(self, name: str) -> float:
        """The size beside which a value would be zero; 0 if it is known only by itself."""
        group, _, part = name.partition(".")
        system = self.result.system
        if group == "parameters":
            return self.scales.parameter(
                list(system.parameters).index(part), system.parameters[part]
            )
        if group == "normal_form":
            return _typical_coefficient(part, self)
        if part in system.fields:
            return float(self.scales.fields[system.fields.index(part)])
        return float(self.scales.rates.min()) if group == "root" else 0.0

    def pde(self, scaling: Scaling = None) -> Values:
        """By the PDE formulas; nothing where they do not apply."""
        return {} if self._pde_point is None else flatten(_of_point(self._pde_point, scaling))

    @cached_property
    def _pde_point(self) -> Point | None:
        found = pde_point(self.result) if isinstance(self.result, Point) else None
        return found if isinstance(found, Point) else None


def subjects(result: object) -> list[Subject]:
    """All in a result. A branch of cycles also offers those at which it leaves the range."""
    if isinstance(result, Point | Equilibrium | Orbit | Simulation):
        return [Subject(result)]
    if isinstance(result, Equilibria | Cycles):
        return [Subject(member) for member in result.members]
    if not isinstance(result, Continued):
        raise InputError(
            f"a {type(result).__name__} has nothing to compare. The study must give the result of "
            "a verb, or one of its points, equilibria or orbits"
        )
    ends = [
        Subject(branch.orbits[end], tuple(result.vary))
        for branch in (result.branches if isinstance(result, Orbits) else ())
        for end in (0, -1)
        if branch.stops[end].reason == "boundary"
    ]
    return [*map(Subject, result.special_points), *ends]


def stops(result: object) -> Iterator[Stop]:
    """Every stop in a result."""
    if isinstance(result, Stop):
        yield result
    elif isinstance(result, Result):
        for field in fields(result):
            yield from stops(getattr(result, field.name))
    elif isinstance(result, tuple):
        for item in result:
            yield from stops(item)


def interrupted(result: Result) -> bool:
    """Whether Ctrl-C cut it short."""
    said = any("was interrupted" in text for text in result.warnings)
    return said or any(end.reason == "interrupted" for end in stops(result))


def doubts(warnings: Sequence[str], result: Result) -> list[str]:
    """The warnings, without those on the model's text or single points, or that restate a count."""
    points = result.special_points if isinstance(result, Continued) else ()
    harmless = (*result.system.model.warnings, *(t for point in points for t in point.warnings))
    return [text for text in warnings if not text.endswith((*harmless, ONLY_SIMULATION))]


def flatten(value: Any, name: str = "") -> Values:
    """Nested tables and lists under dotted names. Lists count from 1; one entry needs no number."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Sequence) and not isinstance(value, str):
        if len(value) == 1:
            return flatten(value[0], name)
        value = dict(enumerate(value, 1))
    if not isinstance(value, Mapping):
        return {name: value}
    parts = (flatten(item, f"{name}.{key}" if name else str(key)) for key, item in value.items())
    return {key: item for part in parts for key, item in part.items()}


def resolve(name: str, values: Mapping[str, Value]) -> str | None:
    """The full name of a value. A bare one is a varied parameter's before it is anything else."""
    candidates = (f"parameters.{name}", name, f"normal_form.{name}")
    return next((full for full in candidates if full in values), None)


def _typical_coefficient(name: str, subject: Subject) -> float:
    """From the units of a normal form's coefficient: a rate over a power of the amplitude."""
    assert isinstance(subject.result, Point) and subject.result.normal_form is not None
    form, (key, _, part) = subject.result.normal_form, name.partition(".")
    if form.eigenfunctions is None:
        return 0.0
    sizes, rate = subject.scales.fields, float(subject.scales.rates.min())
    per_amplitude = float((np.abs(form.eigenfunctions) / sizes).max())
    if key in ("q0", "q1", "q2", "half_range"):
        field = int(part or 1) - 1 if key[0] == "q" else form.system.fields.index(part)
        return float(sizes[field]) * per_amplitude
    if key in ("dlambda", "a"):
        size = subject.typical(f"parameters.{part.partition('.')[0]}")
        return rate / size / (per_amplitude if key == "a" else 1)
    if key in ("b", "g200", "g011", "g110"):
        return rate * per_amplitude
    return per_amplitude**2 if key == "l1" else 0.0


def _of_point(point: Point, scaling: Scaling) -> dict[str, Any]:
    form = point.normal_form
    keys = {} if form is None else dict(form.coefficients)
    slopes = {line["name"]: line["slope"] for line in keys.get("lines") or ()}
    if form is not None and keys and scaling is not None:
        # A number that has no counterpart in the scaling must not pass for a rescaled one.
        words = {key: item for key, item in keys.items() if item is None or isinstance(item, str)}
        keys = words | form.rescaled(**scaling)
    cycle = point.orbit if isinstance(point.orbit, Orbit) else None
    states = point.state if cycle is None else cycle.states
    return {
        "parameters": {name: point.parameters[name] for name in point.vary},
        "omega": point.omega,
        "modes": point.modes,
        "period": point.period,
        "multiplier": point.multiplier,
        **({} if point.order is None else {"order": point.order}),
        "slope": slopes,
        "homogeneous": point._space.is_homogeneous(states) and not np.any(point.modes),
        "mean": point.mean if cycle is None or point.type in LOOPS else cycle.mean,
        "normal_form": {key: item for key, item in keys.items() if key not in _NOT_COEFFICIENTS},
    }


def _of_equilibrium(state: Equilibrium) -> dict[str, Any]:
    places = state._space.landmarks
    rows = state._exact._space.profiles(state._exact.state, np.array(list(places.values())))
    ends = {place: state._by_field(row) for place, row in zip(places, rows, strict=True)}
    roots = state.spectrum.roots
    root = complex(roots[0].real, abs(roots[0].imag)) if len(roots) else None
    facts = {"stable": state.stable, "homogeneous": state.homogeneous, "root": root}
    return {"mean": state.mean} | ends | facts


def _of_simulation(run: Simulation) -> dict[str, Any]:
    attractor = run.attractor
    keys = ("type", "homogeneous", "period", "frequencies", "mean", "amplitude", "settling_time")
    exponents = [] if run.lyapunov is None else run.lyapunov.exponents.tolist()
    return {key: getattr(attractor, key) for key in keys} | {
        "mode": attractor.modes[0] if attractor.modes else None,
        "lyapunov": exponents[0] if exponents else None,
        **({"pattern": attractor.pattern} if run._space.group else {}),
    }
