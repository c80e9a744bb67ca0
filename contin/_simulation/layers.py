"""The thin layers that start at the ends when a state does not meet its conditions.

That may be so at time 0, and after a break. No truncation holds such a layer at first. That does no
harm if it has spread before the kinetics can act on the errors.
"""

import numpy as np

from contin._simulation.engine import Problem
from contin._typing import Array

_FIRST_SAMPLE = 5e-4  # of a run, by default: a layer may always last that long
_FADED = 1e-3  # of a field, in the last modes: what it may leave there for longer


class Layers:
    """Excuses them from the check of resolution, for at most the ``allowance`` of time in all."""

    def __init__(self, problem: Problem, allowance: float) -> None:
        brief = 1 / problem.scales.rates.min()
        self._brief = np.clip(brief, _FIRST_SAMPLE * problem.until, allowance)
        self._longest = self._allowance = allowance
        self._latest, self._seen = 0.0, False

    def excuse(self, edges: Array, breaks: Array, shares: Array, limit: float) -> Array:
        """Which pieces between these edges have too large a share in the last modes through one."""
        starts = np.append(self._latest, breaks)
        ages = edges[1:] - starts[starts.searchsorted(edges[1:], side="right") - 1]
        young = (shares > limit) & (ages < self._brief)
        seen = self._seen | np.logical_or.accumulate(young)
        within = young | (seen & (shares > limit) & (shares < _FADED) & (ages < self._longest))
        used = np.cumsum(np.diff(edges) * within)
        excused: Array = within & (used <= self._allowance)
        self._latest, self._seen = starts[-1], bool(seen[-1])
        self._allowance -= used[-1]
        return excused
