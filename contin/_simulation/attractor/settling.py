"""How far a run is from its attractor, and from when on it stays close."""

import numpy as np

from contin._simulation.attractor.evidence import Evidence, Verdict
from contin._typing import Array

_SETTLED = 0.01  # of the largest distance
_ON_CYCLE = 1e-3  # of the swing: as close as a periodic run is known to be
_UNUSED = 1e-6  # of the fields: a mode that adds nothing to a distance
_ROWS = 512  # points at a time


def settling_time(evidence: Evidence, verdict: Verdict) -> float | None:
    """The first recorded time after which the distance stays small; None if there is none."""
    distance, t = verdict.distance, evidence.record.t
    if distance is None:
        return None
    floor = 10 * evidence.record.problem.rtol
    if verdict.period:  # it has been found to repeat in its last sixth
        floor = max(_ON_CYCLE * evidence.swing, 2 * distance[len(t) * 5 // 6 :].max())
    outside = np.flatnonzero(distance > max(_SETTLED * distance.max(), floor))
    after = outside[-1] + 1 if len(outside) else 0
    return float(t[after]) if after < 0.95 * len(t) else None


def distance_to_cycle(evidence: Evidence, period: float, corners: int) -> Array:
    """From each recorded state to a polygon along the cycle. The delayed means count too."""
    record, window, end = evidence.record, evidence.window, evidence.end
    # The engine's steps are short where the cycle turns sharply, so the corners follow them.
    own = np.append(end - period, window.times[window.times > end - period])
    times = np.interp(np.linspace(0, len(own) - 1, corners + 1), np.arange(len(own)), own)
    earlier = end - (end - times + record.problem.memory) % period
    used = np.flatnonzero(np.abs(record.states / evidence.scales).max(axis=(0, 2)) > _UNUSED)
    curve, points = (
        (np.hstack([states[:, used], means[:, None]]) / evidence.scales).reshape(len(states), -1)
        for states, means in (
            (window(times), evidence.space.mean(window(earlier))),
            (record.states, record.lagged),
        )
    )
    curve, points = curve - curve[0], points - curve[0]
    parts = np.array_split(points, -(-len(points) // _ROWS))
    return np.concatenate([_to_polygon(part, curve) for part in parts])


def _to_polygon(points: Array, curve: Array) -> Array:
    starts, chords = curve[:-1], np.diff(curve, axis=0)
    lengths = (chords**2).sum(axis=1) + np.finfo(float).tiny
    reach = points @ chords.T - (starts * chords).sum(axis=1)
    along = np.clip(reach / lengths, 0, 1)
    squares = (
        (starts**2).sum(axis=1) - 2 * points @ starts.T + along * (along * lengths - 2 * reach)
    )
    side = np.argmin(squares, axis=1)
    nearest = starts[side] + along[np.arange(len(side)), side, None] * chords[side]
    distances: Array = np.linalg.norm(points - nearest, axis=1)
    return distances
