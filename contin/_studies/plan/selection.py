"""Which point, steady state or cycle of a study is meant."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from contin._errors import InputError
from contin._model import normalise_name, parse_number
from contin._results import LOOPS, POINT_TYPES, Orbits, Result, format_value
from contin._space import Label
from contin._studies.plan.keys import choice, typed
from contin._studies.plan.subjects import Subject, flatten, resolve, subjects
from contin._studies.ranges import Ranges

SELECTION_KEYS = ("point", "modes", "near", "at", "homogeneous")

_POINTS = {
    "branch": ("fold", "branch_point", "hopf"),
    "diagram": (
        *("cusp", "bogdanov_takens", "bautin", "zero_hopf", "turing_hopf", "double_hopf"),
        *("double_turing", "cycle_cusp", "generalised_doubling", "chenciner", "resonance"),
    ),
    "orbits": ("hopf", "cycle_fold", "cycle_branch_point", "period_doubling", "torus", *LOOPS),
}


@dataclass(frozen=True)
class Selection:
    """The keys that pick out a subject."""

    point: str | None
    modes: tuple[Label, ...] | None
    near: Mapping[str, float]
    at: Mapping[str, float]
    homogeneous: bool | None

    def narrowed(self, result: Result) -> Result:
        """The cycles that ``at`` asks for, or else the result."""
        at = self.at
        return cycles_with_warnings(result, at) if at and isinstance(result, Orbits) else result

    def candidates(self, result: Result) -> list[Subject]:
        """The subjects of the right type, modes and homogeneity."""
        return [
            subject
            for subject in subjects(self.narrowed(result))
            if self.point in (None, subject.type)
            and self.modes in (None, subject.modes)
            and self.homogeneous in (None, subject.values()["homogeneous"])
        ]

    def __str__(self) -> str:
        kind = {True: "homogeneous ", False: "inhomogeneous ", None: ""}[self.homogeneous]
        noun = f"{self.point} point" if self.point else "cycle" if self.at else "solution"
        modes = f" of mode {format_value(self.modes)}" if self.modes else ""
        return kind + noun + modes + (f" at {format_value(self.at)}" if self.at else "")


def cycles_with_warnings(result: Orbits, at: Mapping[str, float]) -> Result:
    """The cycles at one value, for a reader who does not see the warnings of their branches."""
    cycles = result.at(at)
    return replace(cycles, warnings=(*result.warnings, *cycles.warnings))


def nearest(candidates: list[Subject], near: Mapping[str, complex]) -> Subject:
    """The candidate whose values are relatively closest to these."""

    def distance(subject: Subject) -> float:
        values, total = subject.values(), 0.0
        for name, wanted in near.items():
            value = values.get(full := resolve(name, values) or "")
            if value is None or isinstance(value, str):
                return float("inf")
            total += abs(value - wanted) / (abs(wanted) or subject.typical(full) or 1.0)
        return total

    best = min(candidates, key=distance)
    if distance(best) == float("inf"):
        raise InputError(f"near gives {' and '.join(near)}, which the {best.type} does not have")
    return best


def read_selection(
    table: Mapping[str, Any], verb: str, vary: Ranges, fields: tuple[str, ...]
) -> Selection:
    """The selection in a table, checked against the study that it is for."""
    point, at = table.get("point"), _numbers(table, "at")
    if verb not in _POINTS:
        for key in table.keys() & {"point", "modes", "at"}:
            raise InputError(f"{key} does not apply to a study with the verb {verb}")
    elif at:
        _check_at(at, verb, vary, point)
    elif verb == "orbits" and point is None:
        raise InputError(
            'say what is meant: point = "torus", or at = { p = 1 } for the cycles there'
        )
    elif point in POINT_TYPES and point not in _POINTS[verb]:
        raise InputError(f"{verb} locates no {point} points, only {', '.join(_POINTS[verb])}")
    else:
        point = choice(point, "point", _POINTS[verb])
    near = _numbers(table, "near")
    known = [*vary, *(f"parameters.{name}" for name in vary), "omega", "omega.1", "omega.2"]
    places = ("mean", "left", "middle", "right", "amplitude")
    for name in near:
        choice(
            name,
            "name under near",
            [*known, "period", *(f"{p}.{f}" for p in places for f in fields)],
        )
    return Selection(point, _modes(table.get("modes")), near, at, typed(table, "homogeneous", bool))


def _check_at(at: Mapping[str, float], verb: str, vary: Ranges, point: object) -> None:
    if verb != "orbits" or point is not None:
        raise InputError("at picks the cycles of an orbits study; for a point, use near")
    ((name, (low, high)),) = vary.items()
    if list(at) != [name] or not low <= at[name] <= high:
        raise InputError(f"at must give {name} alone, in the study's range {low:g} to {high:g}")


def _numbers(table: Mapping[str, Any], key: str) -> dict[str, float]:
    given = flatten(typed(table, key, dict, {}))
    return {normalise_name(n): parse_number(value, f"{key}.{n}") for n, value in given.items()}


def _modes(given: object) -> tuple[Label, ...] | None:
    """In two dimensions a list of pairs."""
    if given is None:
        return None
    items: list[Any] = given if isinstance(given, list) else [given]
    pairs = all(isinstance(item, list) and len(item) == 2 for item in items)
    numbers = [number for item in items for number in item] if pairs else items
    if not numbers or not all(type(number) is int and number >= 0 for number in numbers):
        raise InputError(
            "modes must list the critical modes, as in [0, 1], or in two dimensions [[1, 0]], "
            f"not {given!r}"
        )
    modes: list[Any] = [tuple(item) for item in items] if pairs else items
    return tuple(sorted(modes))
