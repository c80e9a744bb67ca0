"""A run that neither rests nor repeats: a torus, chaos, or a transient.

It is judged by its continuation, which gives the exponents and shows whether it was still changing.
"""

import numpy as np

from contin._galerkin import steady_problem
from contin._results import Lyapunov
from contin._simulation.attractor.evidence import Evidence, Verdict
from contin._typing import Array

EXPONENTS = 4  # three zeros and a negative one show a 3-torus
_FEWEST_RETURNS = 30
_FEWEST_CYCLES = 500  # in the continuation
_SIGMAS = 3
_BLOCKS = 10
_NEUTRAL = 0.02  # e-folds in a cycle: how well an exponent of a torus must be known to vanish


def transient(evidence: Evidence) -> Verdict | None:
    """Undecided, if the run is plainly still changing, so that exponents would mean nothing."""
    if len(evidence.returns) < _FEWEST_RETURNS:
        return _undecided("it has neither come to rest nor begun to repeat")
    changes = (_change(*np.array_split(points, 2)) for points in _last_stretches(evidence))
    if all(drift > 1.5 or growth > 0.7 for drift, growth in changes):
        return _undecided("its oscillation is still growing, decaying or drifting")
    return None


def duration(evidence: Evidence) -> float:
    """Of the continuation: as long again, and at least some hundreds of oscillations."""
    oscillating = len(evidence.returns) >= _FEWEST_RETURNS
    return max(evidence.end, _FEWEST_CYCLES * evidence.cycle * oscillating)


def by_exponents(evidence: Evidence, found: Lyapunov | None) -> Verdict:
    """Chaotic if an exponent is clearly positive; a torus if several vanish and the rest do not."""
    if found is None:
        return _undecided("it breaks down when it is continued for its Lyapunov exponents")
    values, margins = found.exponents, _SIGMAS * found.errors
    if values[0] > margins[0]:
        return _chaos(found)
    vanishing = np.abs(values) <= margins
    conserved = len(steady_problem(evidence.record.problem.system, None).laws)
    zeros = int(vanishing.sum()) - conserved
    frequencies = zeros + evidence.driven
    if evidence.driven and not zeros and not evidence.beat:
        return Verdict(
            "undecided", "it follows its forcing stably, but has not been seen to repeat"
        )
    if frequencies < 2:
        return _undecided("its Lyapunov exponents are those of a state that it has not yet reached")
    margin = margins[vanishing].max()
    attracting = len(values) < EXPONENTS or not vanishing[-1]
    # Volume on a torus is kept, whatever the shear: a slow contraction shows best in the sum.
    neutral = abs(values[vanishing].sum()) < 1.5 * np.linalg.norm(found.errors[vanishing])
    sharp = min(margin, _bounds(found)[vanishing].max()) * evidence.cycle < _NEUTRAL
    if not (attracting and neutral and sharp and _stays(evidence)):
        return _undecided(f"{_counted(zeros)} near zero, but it has not settled")
    reason = f"{_counted(zeros)} zero to within {margin:.0e}, and none is positive"
    return Verdict("quasiperiodic", reason, frequencies=frequencies)


def _counted(count: int) -> str:
    return f"{count} Lyapunov exponents are" if count > 1 else "1 Lyapunov exponent is"


def _bounds(found: Lyapunov) -> Array:
    """On the exponents' moduli, from the growth averaged over each block of time.

    A vector's length also swings with the phase, which makes the standard errors too large.
    """
    blocks = np.array_split(found.estimates * found.t[:, None], _BLOCKS)
    rates = np.diff([block.mean(axis=0) for block in blocks], axis=0) * _BLOCKS / found.t[-1]
    errors = np.hypot(rates.std(axis=0, ddof=1) / np.sqrt(len(rates)), 1 / found.t[-1])
    bounds: Array = np.abs(rates.mean(axis=0)) + _SIGMAS * errors
    return bounds


def _chaos(found: Lyapunov) -> Verdict:
    """Transient chaos ends, and so does the stretching on the way out of an unstable torus."""
    largest = f"the largest Lyapunov exponent is {found.exponents[0]:.2e} ± {found.errors[0]:.0e}"
    growth = found.estimates[:, 0] * found.t
    lately = growth[-1] - growth[len(growth) * 3 // 4]
    if growth[-1] > 10 and lately > growth[-1] / 16:
        return Verdict("chaotic", largest)
    return _undecided(f"{largest}, but nearby runs do not keep separating")


def _stays(evidence: Evidence) -> bool:
    """Whether the end of the run lies where its continuation ends."""
    later = evidence.sequel(evidence.continuation(duration(evidence)))
    if not later.record.stop.complete:
        evidence.notes.append(f"the continuation that checks a torus {later.record.stop.message}")
    if not later.record.stop.complete or len(later.returns) < _FEWEST_RETURNS:
        return False
    changes = (_change(points, later.section) for points in _last_stretches(evidence))
    near = any(drift < 0.1 and growth < 0.05 for drift, growth in changes)
    return (near or _lies_on(evidence.section, later.section)) and later.growing_mode() is None


def _lies_on(points: Array, others: Array) -> bool:
    """Whether the last points are among the others. Near a resonance, averages converge slowly."""
    centre = others.mean(axis=0)
    points, others = points[len(points) // 2 :][-200:] - centre, others - centre
    squares = (others**2).sum(axis=1)
    gaps = (squares - 2 * points @ others.T).min(axis=1) + (points**2).sum(axis=1)
    return bool(np.quantile(gaps, 0.9) < 0.03**2 * squares.mean())


def _undecided(reason: str) -> Verdict:
    return Verdict("undecided", f"{reason}. Run for longer")


def _last_stretches(evidence: Evidence) -> list[Array]:
    """The section, and shorter and shorter ends of it: a transient may have ended late."""
    points = evidence.section
    return [points, *(points[-n:] for k in (2, 4, 8) if (n := len(points) // k) >= _FEWEST_RETURNS)]


def _change(first: Array, second: Array) -> tuple[float, float]:
    """Between two stretches of a section: how far the centre moves, relative to the spread, and
    by how many e-folds the spread differs.

    With smooth weights, averages over a torus converge faster than any power of the time.
    """
    centres, spreads = [], []
    for points in (first, second):
        weights = np.hanning(len(points) + 2)[1:-1]
        centres.append(np.average(points, axis=0, weights=weights))
        squares = ((points - centres[-1]) ** 2).sum(axis=1)
        spreads.append(np.sqrt(np.average(squares, weights=weights)) + np.finfo(float).tiny)
    drift = np.linalg.norm(centres[1] - centres[0]) / max(spreads)
    return float(drift), float(abs(np.log(spreads[1] / spreads[0])))
