"""How the roots of one state differ between two truncations."""

from typing import NamedTuple

import numpy as np

from contin._spectrum.stability import Root, Stability

_EITHER_SIDE = 1e-5  # of a root's size: this near the axis, it may fall on either side


class Move(NamedTuple):
    """A root of one truncation, and its distance from the nearest of the other."""

    real: float
    distance: float
    error: float  # the distance, relative to the root's size


def moves(few: Stability, many: Stability) -> list[Move]:
    """Of the roots of both, from right to left."""
    found, cutoff = [], max(few.cutoff.max(), many.cutoff.max())
    for own, other in ((few, many), (many, few)):
        others = np.array([root.value for root in other.roots])
        for root, size in zip(own.roots, _sizes(own), strict=True):
            # Its partner may lie just beyond the cutoff.
            distance = np.abs(others - root.value).min(initial=max(root.value.real - cutoff, 0))
            distance = max(float(distance) - 2 * root.blur, 0)
            found.append(Move(root.value.real, distance, distance / size))
    return sorted(found, reverse=True)


def gains_unstable(few: Stability, many: Stability) -> bool:
    """Whether the finer truncation has unstable roots that were not even near the axis."""

    def count(stability: Stability, side: int) -> int:
        pairs = zip(stability.roots, _sizes(stability), strict=True)
        return sum(r.weight for r, size in pairs if r.value.real > side * _edge(r, size))

    return count(many, 1) > count(few, -1)


def _edge(root: Root, size: float) -> float:
    return root.blur + _EITHER_SIDE * size


def _sizes(stability: Stability) -> list[float]:
    """A root may be near zero by accident, so its distance from its neighbours counts too."""
    values, margin = np.array([root.value for root in stability.roots]), -stability.cutoff.max()
    sizes = []
    for root in stability.roots:
        gaps = np.abs(values - root.value)
        sizes.append(abs(root.value) + float(gaps[gaps > 2 * root.blur].min(initial=margin)))
    return sizes
