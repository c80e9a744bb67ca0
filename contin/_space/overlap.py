"""From one basis to another on the same domain."""

from functools import lru_cache

import numpy as np

from contin._space import panels
from contin._space.base import Space
from contin._space.interval import Interval
from contin._typing import Array


def converted(state: Array, source: Space, target: Space, modes: int) -> Array:
    """The nearest state [..., coefficient, field] on a truncation of the target."""
    if source.name == target.name and source.breaks == target.breaks:
        return target.resize(state, modes)
    nearest: Array = _overlap(target, modes, source, state.shape[-2]) @ state
    return nearest


@lru_cache(maxsize=16)
def _overlap(target: Space, modes: int, source: Space, count: int) -> Array:
    """The mean of each product of their functions, [target's, source's]."""
    assert isinstance(target, Interval) and isinstance(source, Interval)
    edges = target.panel_edges(modes, source.panel_edges(count, np.zeros(0))[1:-1])
    nodes, weights = (part.ravel() for part in panels.gauss(edges[:-1], edges[1:]))
    means: Array = target.values(modes, nodes).T * weights @ source.values(count, nodes)
    means[0], means[:, 0] = np.eye(1, count), np.eye(1, modes)  # both start with the constant
    return means
