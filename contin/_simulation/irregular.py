"""A run that neither rests nor repeats: a torus, chaos, or a transient."""

import numpy as np

from contin._galerkin import steady_problem
from contin._results import Lyapunov
from contin._simulation.evidence import Evidence, Verdict
from contin._typing import Array

EXPONENTS = 4  # three zeros and a negative one show a 3-torus
_FEWEST_RETURNS = 30
_SIGMAS = 3


def transient(evidence: Evidence) -> Verdict | None:
    """Undecided, if the run is plainly still changing, so that exponents would mean nothing."""
    if len(evidence.returns) < _FEWEST_RETURNS:
        return _undecided("it has neither come to rest nor begun to repeat")
    drift, change = _trend(evidence.section)
    if drift > 1.5 or abs(change) > 0.7:
        return _undecided("its oscillation is still growing, decaying or drifting")
    return None


def duration(evidence: Evidence) -> float:
    """For how long to continue a run for its exponents."""
    if len(evidence.returns) < _FEWEST_RETURNS:
        return evidence.end
    return float(np.clip(evidence.end, 500 * evidence.cycle, 20_000 * evidence.cycle))


def by_exponents(evidence: Evidence, found: Lyapunov | None) -> Verdict:
    """Chaotic if an exponent is clearly positive; a torus if several vanish and the rest do not."""
    if found is None:
        return _undecided("it breaks down when it is continued for its Lyapunov exponents")
    values, margins = found.exponents, _SIGMAS * found.errors
    largest = f"the largest Lyapunov exponent is {values[0]:.2e} ± {found.errors[0]:.0e}"
    growth = found.estimates[:, 0] * found.t
    lately = growth[-1] - growth[len(growth) * 3 // 4]
    if values[0] > margins[0]:
        # Transient chaos ends, and so does the stretching on the way out of an unstable torus.
        if growth[-1] > 10 and lately > growth[-1] / 16:
            return Verdict("chaotic", largest)
        return _undecided(f"{largest}, but nearby runs do not keep separating")
    conserved = len(steady_problem(evidence.record.problem.system, None).laws)
    vanishing = np.abs(values) <= margins
    zeros = int(vanishing.sum()) - conserved
    if zeros < 2:
        return _undecided("its Lyapunov exponents are those of a cycle that it has not yet reached")
    drift, change = _trend(evidence.section)
    sharp = margins[vanishing].max() * evidence.cycle < 0.02
    if (
        drift > 0.1
        or abs(change) > 0.03
        or not sharp
        or vanishing[EXPONENTS - 1 :].all() & (len(values) >= EXPONENTS)
    ):
        return _undecided(
            f"{zeros} Lyapunov exponents are near zero, but it has not settled on a torus"
        )
    if (mode := evidence.growing_mode()) is not None:
        return _undecided(f"it is close to a torus, but mode {mode} is still growing")
    reason = f"{zeros} Lyapunov exponents are zero to within {margins[vanishing].max():.0e}, and none is positive"
    return Verdict("quasiperiodic", reason, frequencies=zeros)


def _undecided(reason: str) -> Verdict:
    return Verdict("undecided", f"{reason}. Run for longer")


def _trend(points: Array) -> tuple[float, float]:
    """From the first half of a section to the second: how far its centre moves, relative to its
    spread, and the logarithm of the change in spread.

    With smooth weights, averages over a torus converge faster than any power of the time.
    """
    centres, spreads = [], []
    for half in np.array_split(points, 2):
        weights = np.hanning(len(half) + 2)[1:-1]
        centres.append(np.average(half, axis=0, weights=weights))
        spreads.append(np.average(((half - centres[-1]) ** 2).sum(axis=1), weights=weights) ** 0.5)
    early, late = np.maximum(spreads, 1e-300)
    return float(np.linalg.norm(centres[1] - centres[0]) / max(early, late)), float(
        np.log(late / early)
    )
