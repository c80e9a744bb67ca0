"""Where a network's nodes are drawn."""

import numpy as np

from contin._typing import Array

_WORK = 2e7  # pairs of nodes, over all the steps
_MOST_STEPS = 200
_NUDGE = 0.05  # of a link: parts the nodes that are equally far from all others


def spread(links: Array) -> Array:
    """Places [node, 2] from -1 to 1, about as far apart as the paths between them are long.

    Classical scaling gives the start, and majorising the stress improves it.
    """
    from scipy.sparse.csgraph import shortest_path

    count = len(links)
    paths = shortest_path(links.astype(float), directed=False, unweighted=True)
    paths[np.isinf(paths)] = paths[np.isfinite(paths)].max() * 0.6 + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ paths**2 @ centring / 2)
    places = vectors[:, -2:] * np.sqrt(values[-2:].clip(0)) @ np.array([1j, 1])
    if np.count_nonzero(np.abs(places[:, None] - places) < _NUDGE) > count:
        places += _NUDGE * np.exp(2j * np.pi * np.arange(count) / count)
    for _ in range(min(_MOST_STEPS, int(_WORK / count**2))):
        gaps = places[:, None] - places
        places = (paths * gaps / np.maximum(np.abs(gaps), np.finfo(float).eps)).mean(axis=1)
    return _upright(places)


def _upright(places: Array) -> Array:
    """With the longest extent across, and node 0 on the left."""
    square = (places**2).sum()
    lengthy = abs(square) > 0.05 * (np.abs(places) ** 2).sum()
    places = places * np.exp(-1j * (np.angle(square) / 2 if lengthy else np.angle(places[0])))
    pairs = np.column_stack([places.real * (-1 if places[0].real > 0 else 1), places.imag])
    pairs -= (pairs.min(axis=0) + pairs.max(axis=0)) / 2
    scaled: Array = pairs / np.abs(pairs).max()
    return scaled
