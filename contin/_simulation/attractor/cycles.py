"""Has a run reached a cycle? Its returns to a section must repeat, or be about to."""

from dataclasses import replace

import numpy as np

from contin._simulation.attractor.evidence import EXACT, Evidence, Verdict
from contin._simulation.attractor.settling import distance_to_cycle
from contin._simulation.perturbation import in_basis
from contin._typing import Array

_CLOSE = 1e-3  # relative to the swing
_MOST_LOOPS = 64  # returns in one period
_SEED = 1e-7  # relative to the fields
_DIED, _MAGNIFIED = 1e-4, 1e3  # of the seed
_LEAST_NOISE, _MOST_NOISE = 1e-7, 3e-4  # of the swing: the scatter that errors give the returns
_FEWEST_PERIODS = 24  # for which a seed is followed
_PHASES = 256  # for each loop


def cycle(evidence: Evidence) -> Verdict | None:
    """Periodic, with the least period; undecided if it repeats but for a growing mode; or None."""
    times, rtol = evidence.returns, evidence.record.problem.rtol
    if len(times) < 4 or evidence.swing < 100 * rtol**1.5:
        return None
    points = evidence.section
    noise = float(np.clip(100 * rtol / evidence.swing, _LEAST_NOISE, max(_MOST_NOISE, 10 * rtol)))
    for loops in range(1, min(_MOST_LOOPS, (len(times) - 1) // 3) + 1):
        if (remaining := _remaining(points[::-loops], loops, noise, rtol)) is not None:
            break
    else:
        return None
    # An alternation that is dying out makes the run look like a cycle of more loops than it has.
    gaps = np.linalg.norm(points[-1] - points[::-1][: loops + 1], axis=1)
    least = next(
        m for m in range(1, loops + 1) if m == loops or (not loops % m and gaps[m] < 4 * remaining)
    )
    absent = _absent_modes(evidence)
    label = evidence.space.label
    if (mode := evidence.growing_mode(ignored=absent)) is not None:
        reason = f"it nearly repeats, but mode {label(mode)} is still growing. Run for longer"
        return Verdict("undecided", reason)
    if (mode := _dormant_mode(evidence, absent, loops)) is not None:
        reason = (
            f"it repeats, but the cycle is unstable to mode {label(mode)}, which it all but lacks"
        )
        return Verdict("undecided", f"{reason}. Run for longer, or perturb the history")
    repeats = max(1, (len(times) - 1) // (3 * loops)) if remaining < noise else 1
    period = float(times[-1] - times[-1 - repeats * loops]) / (repeats * loops // least)
    phases = min(_PHASES * least, 8 * _PHASES)
    orbit = evidence.window(evidence.end - period * np.arange(phases)[::-1] / phases)
    turns = f" after {least} loops" if least > 1 else ""
    if evidence.beat:
        period, turns = (
            least * evidence.beat,
            f" after {least} period{'s' * (least > 1)} of the forcing",
        )
    return Verdict(
        "periodic",
        f"it repeats{turns} to {max(remaining, EXACT):.0e} of its amplitude",
        period=period,
        frequencies=1,
        limit=orbit,
        distance=distance_to_cycle(evidence, period, phases),
    )


def _absent_modes(evidence: Evidence) -> Array:
    """Those too small for their growth to be told from rounding errors."""
    problem = evidence.record.problem
    sizes = (evidence.mode_peaks[2, : problem.dde.held] / evidence.scales).max(axis=1)
    # The highest modes of a pattern are small too, but are tied to the others.
    unbroken = replace(problem.system, _breaks=())._space
    tied = unbroken.generated(np.flatnonzero(sizes > 100 * _SEED)).modes(len(sizes))
    return np.setdiff1d(np.flatnonzero(sizes < _SEED / 10), tied)


def _dormant_mode(evidence: Evidence, absent: Array, loops: int) -> int | None:
    """An absent mode that grows when it is seeded.

    A pattern can decay below the rounding errors before the cycle that feeds it has formed.
    """
    if not len(absent):
        return None
    problem = evidence.continuation(max(evidence.end / 2, _FEWEST_PERIODS * loops * evidence.cycle))
    # In proportion to each field as it is then: in a deep trough, a fixed seed would be huge.
    past, dde = problem.history.states, problem.dde
    seed = in_basis(dde, np.isin(np.indices(past.shape[1:])[0], absent).astype(float))
    past += _SEED * seed * np.linalg.norm(past, axis=1, keepdims=True)
    sequel = evidence.sequel(replace(problem, rtol=max(problem.rtol, _SEED)))
    if not sequel.record.stop.complete:
        evidence.notes.append(
            "the cycle's stability to the modes that it lacks is unchecked: the run seeded with "
            f"them {sequel.record.stop.message}"
        )
        return None
    _, middle, late = (sequel.mode_peaks[:, absent] / evidence.scales).max(axis=2)
    ever = (np.abs(dde.by_mode(sequel.record.states)[:, absent]) / evidence.scales).max(axis=(0, 2))
    # A seed that was only magnified for a while dies out, and leaves the cycle as it was.
    moved = (np.abs(sequel.peaks[2] - evidence.peaks[2]) / evidence.scales).max()
    lasting = (late > 0.98 * middle) | (moved > 0.02 * evidence.swing)
    growing = ((late > 1.02 * middle) & (late > _DIED * _SEED)) | (
        (ever > _MAGNIFIED * _SEED) & lasting
    )
    return int(absent[np.argmax(ever * growing)]) if growing.any() else None


def _remaining(points: Array, loops: int, noise: float, rtol: float) -> float | None:
    """How far the first of these points, the latest, is from their limit; None if that is far.

    A slow drift moves twice as far in twice the time. Only convergence slows down.
    """
    third = (len(points) - 1) // 3
    if np.linalg.norm(points[1] - points[0]) > 2 * _CLOSE + noise:
        return None
    gaps = np.linalg.norm(points[: 2 * third + 1] - points[0], axis=1)
    recent, earlier = gaps[: third + 1].max(), gaps.max()
    if earlier > 2.3 * recent:
        remaining = recent * min(recent / (earlier - 2 * recent), 10) + gaps[1]
        # Something that died out quickly may hide a slow drift, so the last stretch must slow too.
        slowing = third < 4 or recent < noise or _slowing(points[: third + 1])
        # Chaos, too, follows an unstable cycle for a few periods, and has many to choose from.
        lasting = recent < noise or third >= (2 if loops <= 2 else 4)
        close = max(remaining, recent / 5) < _CLOSE
        return float(remaining) if slowing and lasting and close else None
    means = [points[k * third : (k + 1) * third].mean(axis=0) for k in range(3)]
    drift, across = np.linalg.norm(means[0] - means[1]), np.linalg.norm(means[0] - means[2])
    drifting = drift > max(0.5 * recent, 30 * rtol, _LEAST_NOISE) and across > 1.7 * drift
    return float(earlier) if earlier < noise and not drifting else None


def _slowing(points: Array) -> bool:
    """Whether these points, the latest first, close in on a limit, directly or in a spiral."""
    gaps = np.linalg.norm(points - points[0], axis=1)
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    late, early = np.array_split(steps, 2)
    spiral = gaps.max() < 0.5 * steps.sum() and early.mean() > 1.3 * late.mean()
    return bool(spiral or gaps.max() > 2.1 * gaps[: len(points) // 2 + 1].max())
