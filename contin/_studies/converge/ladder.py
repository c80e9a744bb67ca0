"""One study at each of several truncations."""

import re
from collections.abc import Callable, Sequence

from contin._errors import ComputationError
from contin._galerkin import System, Truncation
from contin._model import Model
from contin._progress import progress
from contin._results import Convergence, Result
from contin._studies.converge.edges import compared
from contin._studies.converge.matching import Chain, matched
from contin._studies.converge.other import with_other_basis
from contin._studies.converge.tracks import track_of
from contin._studies.plan.choice import Choice
from contin._studies.plan.subjects import doubts, interrupted, subjects

_ON_MODES = re.compile(r"\b(modes?|truncation)\b")


def compare(
    compute: Callable[[Choice], Result],
    model: Model,
    verb: str | None,
    modes: int | tuple[int, ...] | None,
    tolerance: float,
    basis: str | None = None,
    keep: Callable[[list[Chain]], list[Chain]] = list,
) -> Convergence:
    """Compute at each truncation, and compare the chains of subjects that ``keep`` leaves."""
    first = model.truncate(basis=basis)
    ladder = modes if isinstance(modes, tuple) else _ladder(first, verb, modes)
    results, notes = _results(
        lambda count: compute(Choice(count, basis)),
        ladder if first._space.endless else (first.modes,),
    )
    truncations, finest = tuple(results), results[max(results)]
    chains = keep(
        matched({modes: compared(result, finest) for modes, result in results.items()}, finest)
    )
    tracks = [track_of(chain, truncations, tolerance) for chain in chains]
    route, cut_short = None, truncations[-1] != ladder[-1]
    if tracks and verb not in (None, "simulate") and not cut_short:
        route, tracks, remarks = with_other_basis(compute, finest, chains, tracks)
        notes += remarks
    notes += [text for track in tracks for text in track.warnings]
    if not first._space.endless:
        kind = "network" if first.spatial else "model without a domain"
        notes.append(f"a {kind} is not truncated, so there is only one result")
    if not tracks:
        notes.append("the study finds nothing to compare at any of these truncations")
    needs = [track.sufficient for track in tracks]
    known = [need for need in needs if need is not None]
    # What even the finest truncation drops cannot show in any difference.
    lacking = any(_ON_MODES.search(text) for text in doubts(finest.warnings, finest))
    return Convergence(
        system=finest.system,
        warnings=tuple(dict.fromkeys([*finest.warnings, *notes])),
        truncations=truncations,
        tolerance=tolerance,
        tracks=tuple(tracks),
        other=route,
        sufficient=max(known) if known and len(known) == len(needs) and not lacking else None,
    )


def _ladder(first: System, verb: str | None, finest: int | None) -> tuple[int, ...]:
    """Steps of one where results become exact at some mode, and of a fixed ratio elsewhere."""
    constant = Truncation.of(first).splits
    exact = constant and verb in ("equilibria", "branch", "diagram")
    space = first._space
    usual = space.stated(space.comparable(32 if exact or not constant else 16))
    finest = finest or (2 * first.modes if space.spectral else usual)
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
