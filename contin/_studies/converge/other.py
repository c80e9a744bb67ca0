"""The second route where there are no PDE formulas: the same study in the other basis."""

from collections.abc import Callable
from dataclasses import replace

from contin._errors import ContinError
from contin._galerkin import Truncation, faster_system
from contin._model import symbolic
from contin._results import Result, Series, Track, format_value
from contin._results.convergence import Value
from contin._space import spaces_of
from contin._studies.converge.edges import compared
from contin._studies.converge.matching import Chain, matched
from contin._studies.converge.tracks import scale_of
from contin._studies.plan.choice import Choice
from contin._studies.plan.subjects import Subject, doubts, interrupted

# What the other route's own checks leave of relative errors, in a spectral basis and in another.
_SPECTRAL_ERROR, _ALGEBRAIC_ERROR = 1e-5, 2e-3
_ESTIMATED = 30  # times an estimated error: a difference that it does not explain


def with_other_basis(
    compute: Callable[[Choice], Result], finest: Result, chains: list[Chain], tracks: list[Track]
) -> tuple[str | None, list[Track], list[str]]:
    """The other truncation in words, the tracks with its values, and what the user should know."""
    if (basis := _other_basis(finest)) is None:
        return None, tracks, []
    try:
        other = compute(Choice(None, basis))
        if interrupted(other):
            raise KeyboardInterrupt
    except ContinError as error:
        return None, tracks, [f"no result in the {basis} basis: {error}"]
    except KeyboardInterrupt:
        return None, tracks, [f"the comparison was interrupted in the {basis} basis"]
    own = [chain[max(chain)] for chain in chains]
    twins = {
        c[1]: c[0] for c in matched({1: own, 0: compared(other, finest)}, finest) if len(c) == 2
    }
    trusted = not doubts(other.warnings, other)
    pairs = zip(tracks, own, strict=True)
    tracks = [_compared(track, twins.get(subject), basis, trusted) for track, subject in pairs]
    return other._exact._space.name_of(other._exact.system._functions), tracks, []


def _other_basis(finest: Result) -> str | None:
    """None where the usual basis converges fast, and has the PDE formulas besides."""
    system = finest.system
    usual, *others = (space.name for space in spaces_of(symbolic(system.model)))
    if system.basis != usual:
        return usual
    if Truncation.of(system).splits or not others:
        return None
    return None if faster_system(system.model) is None else others[0]


def _compared(track: Track, twin: Subject | None, basis: str, trusted: bool) -> Track:
    if twin is None:
        missing = [f"{track.name} is not found in the {basis} basis"] * (not track.flagged)
        return replace(track, warnings=(*track.warnings, *missing))
    values = twin.values()
    series = {name: replace(one, other=values.get(name)) for name, one in track.series.items()}
    differing = [name for name, one in series.items() if trusted and _differs(name, one, twin)]
    note = f"{track.name}: the two bases disagree on {format_value(differing)}"
    return replace(track, series=series, warnings=(*track.warnings, *[note] * bool(differing)))


def _differs(name: str, series: Series, twin: Subject) -> bool:
    """By more than the errors of both explain."""
    own: Value = series.values[-1]
    if not isinstance(own, float | complex) or not isinstance(series.other, float | complex):
        return series.rate == "settled" and None not in (own, series.other) and own != series.other
    if series.digits is None:
        return False
    theirs = _SPECTRAL_ERROR if twin.result._space.spectral else _ALGEBRAIC_ERROR
    allowed = _ESTIMATED * (10.0**-series.digits + twin.noise) + theirs
    scale = scale_of(own, series.values, twin.typical(name))
    return bool(abs(own - series.other) > allowed * scale)
