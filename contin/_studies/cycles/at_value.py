"""The orbits of some branches at one value of their parameter."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from contin._errors import InputError
from contin._model import known_name, parse_number
from contin._orbits import (
    Accuracy,
    Sample,
    accuracy_notes,
    at_value,
    cycle_at,
    sample,
    sample_orbit,
)
from contin._results import ONLY_SIMULATION, Cycles, Orbit, OrbitBranch, Orbits, verb
from contin._studies.bases import in_faster_basis
from contin._studies.ranges import Ranges
from contin._typing import Array

_ROUNDING = 1e-14  # of the value or the range


@verb
@in_faster_basis
def cycles_at(result: Orbits, values: Mapping[str, float]) -> Cycles:
    """Each is solved for anew, between the two orbits of its branch that enclose the value."""
    ((name, (low, high)),) = result.vary.items()
    if [known_name(text, result.system.parameters, "parameter") for text in values] != [name]:
        raise InputError(
            f"these orbits vary {name}; give its value alone, as in at({name}={high:g})"
        )
    value = parse_number(next(iter(values.values())), f"the value of {name}")
    if not low <= value <= high:
        raise InputError(f"{name} = {value:g} is outside the range, {low:g} to {high:g}")
    members, notes = [], []
    for branch in result.branches:
        offsets = _offsets(branch, value, high - low)
        members += _exactly_at(branch, offsets)
        for known, other in _enclosing(branch, offsets):
            accuracy = Accuracy(known.system, result.tolerance)
            if (found := _solved(known, other, value, accuracy, dict(result.vary))) is None:
                notes.append(
                    f"the orbit with a period near {known.period:.5g} could not be solved for"
                )
                continue
            members.append(sample_orbit(found))
            notes += accuracy_notes([(cycle_at(found.step), found.floquet)], accuracy, [name])
        if not all(end.complete for end in branch.stops):
            notes.append("not every branch was followed to its end, so there may be more orbits")
    if not members and not any(_reaches(b, value) for b in result.branches):
        notes.insert(0, _unreached(result, value))
    return Cycles(
        system=result.system.with_parameters({name: value}),
        warnings=tuple(dict.fromkeys(notes)),
        members=tuple(sorted(members, key=lambda orbit: (not orbit.stable, orbit.period))),
    )


def _solved(
    known: Orbit, other: Orbit, value: float, accuracy: Accuracy, ranges: Ranges
) -> Sample | None:
    try:
        step = at_value(known, other, value, accuracy.sharpened(), ranges)
        return None if step is None else sample(step)
    except np.linalg.LinAlgError:  # the multipliers overflow
        return None


def _reaches(branch: OrbitBranch, value: float) -> bool:
    return bool(branch.values.min() < value < branch.values.max())


def _unreached(result: Orbits, value: float) -> str:
    spans = dict.fromkeys(f"{b.values.min():.7g} to {b.values.max():.7g}" for b in result.branches)
    covered = f" (they cover {', '.join(spans)})" if spans else ""
    place = f"{next(iter(result.vary))} = {value:.7g}"
    return f"no branch of orbits reached {place}{covered}. {ONLY_SIMULATION}"


def _offsets(branch: OrbitBranch, value: float, width: float) -> Array:
    offsets = branch.values - value
    offsets[np.abs(offsets) <= _ROUNDING * max(abs(value), width)] = 0
    if branch.stops[0].reason == "closed":
        offsets[-1] = offsets[0]
    return offsets


def _exactly_at(branch: OrbitBranch, offsets: Array) -> list[Orbit]:
    """Without the points at its ends, which are equilibria or belong to other branches."""
    hits = offsets == 0
    hits[0] &= branch.origin == "orbit"
    hits[-1] &= branch.stops[0].reason != "closed"
    pairs = zip(branch.orbits, hits, strict=True)
    forced = bool(branch.system.model.forcing)
    return [orbit for orbit, hit in pairs if hit and (forced or np.ptp(orbit.states, axis=0).any())]


def _enclosing(branch: OrbitBranch, offsets: Array) -> Iterator[tuple[Orbit, Orbit]]:
    """The first of each pair is never the bifurcation at an end of the branch."""
    for place, (first, second) in enumerate(pairwise(branch.orbits)):
        if offsets[place] * offsets[place + 1] < 0:
            yield (first, second) if place else (second, first)
