"""Results at several truncations, their subjects matched and their values assessed."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from contin._errors import ComputationError
from contin._galerkin import System, Truncation
from contin._model import Model
from contin._progress import progress
from contin._results import Convergence, Result, Series, Track, format_value
from contin._results.convergence import Value
from contin._studies.converge_matching import Chain, matched
from contin._studies.converge_rates import assess, first_lasting
from contin._studies.subjects import Subject, Values, interrupted, subjects

# Without a PDE value these say nothing new, or are too loosely defined to converge.
_SKIPPED = ("modes", "mode", "settling_time", "lyapunov", "normal_form.q", "normal_form.born")
_OF_A_PATTERN = ("left", "middle", "right")


def compare(
    compute: Callable[[int], Result],
    model: Model,
    verb: str | None,
    modes: int | tuple[int, ...] | None,
    tolerance: float,
    keep: Callable[[list[Chain]], list[Chain]] = list,
) -> Convergence:
    """Compute at each truncation, and compare the chains of subjects that ``keep`` leaves."""
    ladder = modes if isinstance(modes, tuple) else _ladder(model, verb, modes)
    results, notes = _results(compute, ladder if model.length is not None else (1,))
    truncations, finest = tuple(results), results[max(results)]
    chains = keep(matched({modes: subjects(result) for modes, result in results.items()}, finest))
    tracks = [_track(chain, truncations, tolerance) for chain in chains]
    notes += [text for track in tracks for text in track.warnings]
    if model.length is None:
        notes.append("a model without a domain is not truncated, so there is only one result")
    if not tracks:
        notes.append("the study finds nothing to compare at any of these truncations")
    needs = [track.sufficient for track in tracks]
    known = [need for need in needs if need is not None]
    return Convergence(
        system=finest.system,
        warnings=tuple(dict.fromkeys([*finest.warnings, *notes])),
        truncations=truncations,
        tolerance=tolerance,
        tracks=tuple(tracks),
        sufficient=max(known) if known and len(known) == len(needs) else None,
    )


def _ladder(model: Model, verb: str | None, finest: int | None) -> tuple[int, ...]:
    """Steps of one where results become exact at some mode, and of a fixed ratio elsewhere."""
    constant = Truncation.of(System(model, 1)).program.splits
    exact = constant and verb in ("equilibria", "branch", "diagram")
    finest = finest or (32 if exact or not constant else 16)
    steps = (*(range(1, 8) if exact else (2, 3, 4, 6) if constant else (4, 6)), 8, 12, 16, 24)
    ladder = [n for n in (*steps, *(2**k for k in range(5, 12))) if n < 0.9 * finest]
    return (*(ladder if len(ladder) > 2 else range(1, finest)), finest)


def _results(
    compute: Callable[[int], Result], ladder: Sequence[int]
) -> tuple[dict[int, Result], list[str]]:
    """Those that could be computed, and what became of the rest."""
    results, notes, failure = {}, [], None
    with progress("truncations", sum(ladder)) as advance:
        for modes in ladder:
            try:
                result = compute(modes)
                subjects(result)
                if interrupted(result):
                    raise KeyboardInterrupt
                results[modes] = result
            except ComputationError as error:
                failure = error
                notes.append(f"no result at N = {modes}: {error}")
            except KeyboardInterrupt:
                if not results:
                    raise
                notes.append(f"the comparison was interrupted at N = {modes}")
                break
            advance(modes)
    if not results and failure:
        raise failure
    return results, notes


def _track(chain: Chain, truncations: tuple[int, ...], tolerance: float) -> Track:
    subject, found = chain[max(chain)], tuple(sorted(chain))
    columns = {modes: member.values() for modes, member in chain.items()}
    exact, noise = subject.pde(), max(member.noise for member in chain.values())
    series = {}
    for name in _names(subject, columns):
        values = tuple(columns.get(modes, {}).get(name) for modes in truncations)
        scale = _scale(name, exact or columns[max(chain)], values)
        series[name] = _series(
            subject.result.system, truncations, values, exact.get(name), scale, noise, tolerance
        )
    name = subject.title
    flagged = len(truncations) > 1 and (len(found) == 1 or truncations[-1] not in found)
    if truncations[-1] not in found:
        advice = "it may be an artefact of the truncation, or have moved out of the study's reach"
    else:
        advice = "the PDE formulas confirm it" if exact else "confirm it with more modes"
    return Track(
        system=subject.result.system,
        warnings=(f"{name} exists only at N = {format_value(found)}; {advice}",) * flagged,
        name=name,
        type=subject.type,
        modes=subject.modes,
        found=found,
        flagged=flagged,
        series=series,
        sufficient=_sufficient(series, found, truncations),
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


def _scale(name: str, best: Values, values: Sequence[Value]) -> float:
    """What errors are relative to: the value, unless it is a zero among its like."""
    size = _size(best.get(name)) or max(map(_size, values))
    group = name.partition(".")[0]
    others = max((_size(v) for key, v in best.items() if key.startswith(f"{group}.")), default=0.0)
    return size if size > 1e-9 * others and size > 1e-100 else others or 1.0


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
