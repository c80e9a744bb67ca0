"""From one basis to another on the same domain."""

from functools import lru_cache

import numpy as np

from contin._space import panels
from contin._space.base import Space
from contin._space.interval import Interval
from contin._typing import Array

_VALUES_AT_ONCE = 2**22


def converted(state: Array, source: Space, target: Space, modes: int) -> Array:
    """The nearest state [..., coefficient, field] on a truncation of the target."""
    if source.name == target.name and source.breaks == target.breaks:
        return target.resize(state, modes)
    if target.planar:
        return _projected(state, source, target, modes)
    nearest: Array = _overlap(target, modes, source, state.shape[-2]) @ state
    return nearest


def _projected(state: Array, source: Space, target: Space, modes: int) -> Array:
    grid = target.product_grid(max(modes, target.whole_count(2 * state.shape[-2])))
    grid = target.projector(grid.modes) if target.meets_ends else grid
    inner, rows = grid.nodes[: grid.inner], source.variation(state)
    rows = np.concatenate([0 * state[..., :1, :], rows], axis=-2).reshape(-1, *state.shape[-2:])
    parts = np.array_split(rows, 1 + rows.size // state.shape[-2] * len(inner) // _VALUES_AT_ONCE)
    found = [grid.projected(source.profiles(part, inner).mT).mT[:, :modes] for part in parts]
    nearest = np.concatenate(found).reshape(*state.shape[:-2], modes, -1)
    nearest[..., 0, :] = source.mean(state)  # both start with the constant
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
