"""One subject across the truncations, each of its values assessed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from contin._galerkin import System
from contin._results import Series, Track, format_value
from contin._results.convergence import Value
from contin._studies.converge.matching import Chain
from contin._studies.converge.rates import assess, first_lasting
from contin._studies.plan.subjects import Subject, Values

# These identify the subject, or are too loosely defined to converge.
_SKIPPED = (
    "modes",
    "mode",
    "slope",
    "settling_time",
    "lyapunov",
    "normal_form.q",
    "normal_form.born",
)
_ZERO, _SMALL = 1e-9, 1e-4  # of a typical size
_OF_A_PATTERN = ("left", "middle", "right")


def track_of(chain: Chain, truncations: tuple[int, ...], tolerance: float) -> Track:
    """The series of every value that the subject has at its finest truncation."""
    subject, found = chain[max(chain)], tuple(sorted(chain))
    columns = {modes: member.values() for modes, member in chain.items()}
    exact, noise = subject.pde(), max(member.noise for member in chain.values())
    series = {}
    for name in _names(subject, columns):
        values = tuple(columns.get(modes, {}).get(name) for modes in truncations)
        scale = scale_of((exact or columns[max(chain)]).get(name), values, subject.typical(name))
        series[name] = _series(
            subject.result.system, truncations, values, exact.get(name), scale, noise, tolerance
        )
    name = subject.title
    flagged = len(truncations) > 1 and (len(found) == 1 or truncations[-1] not in found)
    if truncations[-1] not in found:
        advice = "it may be an artefact of the truncation, or have moved out of the study's reach"
    else:
        advice = "the PDE formulas confirm it" if exact else "confirm it with more modes"
    notes = [f"{name} exists only at N = {format_value(found)}; {advice}"] * flagged
    unsettled = columns[found[-1]].get("type") == "undecided"
    notes += ["the simulation is still in its transient; run it for longer"] * unsettled
    return Track(
        system=subject.result.system,
        warnings=tuple(notes),
        name=name,
        type=subject.type,
        modes=subject.modes,
        found=found,
        flagged=flagged,
        series=series,
        sufficient=None if unsettled else _sufficient(series, found, truncations),
    )


def _names(subject: Subject, columns: Mapping[int, Values]) -> list[str]:
    last = columns[max(columns)]
    skipped: tuple[str, ...] = _SKIPPED
    if subject.type == "equilibrium":
        skipped += _OF_A_PATTERN if all(c["homogeneous"] for c in columns.values()) else ()
    elif subject.type == "attractor":
        skipped += () if last["type"] in ("steady", "periodic") else ("mean",)
        skipped += () if last["type"] == "periodic" else ("amplitude",)
    elif subject.type == "cycle":
        skipped += ("parameters",)
    else:
        skipped += ("homogeneous", "period") if last.get("omega", last.get("omega.1")) else ()
    return [
        name
        for name, value in last.items()
        if value is not None and not any(f"{name}.".startswith(f"{s}.") for s in skipped)
    ]


def scale_of(best: Value, values: Sequence[Value], typical: float) -> float:
    """What errors are relative to: the value, unless it is a zero beside its typical size."""
    size = _size(best) or max(map(_size, values))
    # A value that a condition holds at zero may only tend to that.
    falling = len(values) > 1 and 2 * size < min(_size(values[-2]), _SMALL * typical)
    return size if size > _ZERO * typical and not falling else typical or 1.0


def _size(value: Value) -> float:
    return abs(value) if isinstance(value, float | complex) and np.isfinite(value) else 0.0


def _series(
    system: System,
    truncations: tuple[int, ...],
    values: tuple[Value, ...],
    exact: Value,
    scale: float,
    noise: float,
    tolerance: float,
) -> Series:
    head: dict[str, Any] = {
        "system": system,
        "truncations": truncations,
        "values": values,
        "pde": exact,
    }
    if not any(isinstance(value, float | complex) for value in values):
        wanted = values[-1] if exact is None else exact
        first = first_lasting(truncations, [v is not None and v == wanted for v in values])
        if exact is None and first == truncations[-1] and len(truncations) > 1:
            first = None
        rate = "unknown" if first is None else "settled" if exact is None else "exact"
        errors = np.full(len(values), np.nan)
        return Series(**head, errors=errors, rate=rate, order=None, digits=None, sufficient=first)
    numbers = np.array([np.nan if value is None else value for value in values], dtype=complex)
    limit = exact if isinstance(exact, float | complex) else None
    found = assess(truncations, numbers, limit, scale=scale, noise=noise, tolerance=tolerance)
    return Series(**head, **vars(found))


def _sufficient(
    series: Mapping[str, Series], found: tuple[int, ...], truncations: tuple[int, ...]
) -> int | None:
    if truncations[-1] not in found:
        return first_lasting(truncations, [modes not in found for modes in truncations])
    needs = [one.sufficient for one in series.values()]
    return None if None in needs else max(need or 0 for need in needs)
