"""A kernel cut into cells on which it is a polynomial to rounding, and quadratures from those."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from contin._typing import Array

NODES = 16  # in a cell, and in a panel of a rule
_PLACES, _SHARES = legendre.leggauss(NODES)
_TO_SERIES = np.linalg.inv(legendre.legvander(_PLACES, NODES - 1))
_SCAN = 4.0 ** np.arange(-50, 51)  # every unit of time is in here
_AROUND = 1 + np.outer([-1, 1], 8.0 ** -np.arange(1, 9)).ravel()  # a mark, which may be a peak
# Shares of the kernel's modulus: a cell's error, the ends that are dropped, the tail that a history
# leaves out, and the tail that a guess of a root does.
_RESOLVED, _DROPPED, _FORGOTTEN, _FAINT = 1e-14, 1e-16, 1e-12, 3e-3
_ROUGH = 1e-9  # the error of all cells together, beyond which the kernel has no usable integral
_ROUNDS, _MOST_CELLS = 250, 4000
_SPACING = 1 / 8  # panels are narrower where the kernel is larger, by this power of it
_GRADES = 4.0 ** np.arange(-3, 0)  # of the first panel, where a rule is graded
GRADED = len(_GRADES)


def gauss(edges: Array) -> tuple[Array, Array]:
    """Nodes and weights [cell, node] between the ends [cell, 2]."""
    halves = (edges[:, 1:] - edges[:, :1]) / 2
    return edges[:, :1] + halves * (1 + _PLACES), halves * _SHARES


def pairs(edges: Array) -> Array:
    """The ends [cell, 2] between rising edges."""
    return np.column_stack([edges[:-1], edges[1:]])


class Cells:
    """Of a function on (0, width). It has a jump or a narrow peak only at ``marks``, if anywhere.

    ``sound`` is False if it is not finite, or has no integral.
    """

    def __init__(
        self, function: Callable[[Array], Array], width: float, marks: Sequence[float] = ()
    ) -> None:
        self._function = function
        scan = _SCAN if width == np.inf else width * _SCAN[_SCAN < 1]
        inner = np.concatenate([scan, marks, np.outer(marks, _AROUND).ravel()])
        edges = np.union1d(inner[(inner > 0) & (inner < width)], [0, min(width, 4 * scan[-1])])
        with np.errstate(all="ignore"):
            edges, self.sound = self._trimmed(edges, width == np.inf)
            # A jump close to a cell's end would pass between the nodes.
            edges = np.union1d(edges, [mark for mark in marks if edges[0] < mark < edges[-1]])
            edges, error = self._refined(edges)
            self.sound &= bool(error <= _ROUGH)
            ages, weights = self.weighted(pairs(edges))
            sizes = np.abs(weights).sum(axis=1)
            kept = 1 + np.flatnonzero(sizes >= _DROPPED**2 * sizes.sum()).max(initial=0)
        self.edges, self.ages, self.weights = edges[: kept + 1], ages[:kept], weights[:kept]
        self.mass, self.modulus = float(self.weights.sum()), float(np.abs(self.weights).sum())

    def values(self, ages: Array) -> Array:
        """The function, with zero where a factor overflows beside one that vanishes."""
        with np.errstate(all="ignore"):
            values = self._function(ages)
        return np.where(np.isfinite(values), values, 0.0)

    def weighted(self, cells: Array) -> tuple[Array, Array]:
        """The nodes of some cells [cell, 2], and their weights times the function."""
        ages, weights = gauss(cells)
        return ages, weights * self.values(ages)

    def _trimmed(self, edges: Array, endless: bool) -> tuple[Array, bool]:
        ages, weights = gauss(pairs(edges))
        values = self._function(ages)
        broken = ~np.asarray(np.isfinite(values).all(axis=1))
        sizes = np.where(broken, 0, (weights * np.abs(values)).sum(axis=1))
        if not 0 < sizes.sum() < np.inf:
            return edges[[0, -1]], not (broken.any() or sizes.any())
        first, last = np.flatnonzero(sizes > _DROPPED * sizes.sum())[[0, -1]]
        sound = not (
            broken[max(first - 1, 0) : last + 2].any() or (endless and sizes[last:].size < 3)
        )
        # A smooth start needs none of the small cells, and a singular one gets them back.
        inner = first + 1 + np.searchsorted(np.cumsum(sizes[first:]), _FAINT * sizes.sum())
        start = max(first - 1, 0) if edges[first] > _FAINT * edges[inner] else 0
        return np.append(edges[start], edges[inner : last + 3]), sound

    def _refined(self, edges: Array) -> tuple[Array, float]:
        pending, done, total, left = pairs(edges), [], 0.0, 0.0
        for turn in range(_ROUNDS):
            ages, weights = gauss(pending)
            values = self.values(ages)
            errors = np.abs(values @ _TO_SERIES[-2:].T).sum(axis=1) * weights.sum(axis=1)
            sizes = (weights * np.abs(values)).sum(axis=1)
            rough = errors > _RESOLVED * (total + sizes.sum())
            rough &= np.diff(pending)[:, 0] > 64 * np.spacing(pending[:, 1])
            rough &= turn < _ROUNDS - 1 and len(pending) < _MOST_CELLS
            done.append(pending[~rough].ravel())
            total, left = total + sizes[~rough].sum(), left + errors[~rough].sum()
            if not rough.any():
                break
            parts = np.linspace(pending[rough, 0], pending[rough, 1], 5)
            pending = np.column_stack([parts[:-1].ravel(), parts[1:].ravel()])
        return np.unique(np.concatenate(done)), left / (total or 1.0)

    def age_beyond(self, share: float) -> float:
        """Beyond which the function holds only this share of its modulus."""
        tails = np.cumsum(np.abs(self.weights).ravel()[::-1]) / (self.modulus or 1.0)
        if not self.modulus:
            return 0.0
        ages = np.append(self.edges[-1], self.ages.ravel()[:0:-1])
        return float(np.interp(np.log(share), np.log(tails + 1e-300), ages))

    @cached_property
    def span(self) -> float:
        """Within which nearly all of it lies."""
        return self.age_beyond(_FAINT)

    @cached_property
    def reach(self) -> float:
        """Beyond which nothing of it counts."""
        return self.age_beyond(_FORGOTTEN)

    def rule(self, panels: int, graded: bool) -> tuple[Array, Array]:
        """Ages, and weights of sum 1 that are exact for a polynomial on each panel.

        They move smoothly with the function. A ``graded`` rule has more panels at its start.
        """
        count = NODES * (panels + GRADED * graded)
        if not self.mass:
            return np.zeros(count), np.eye(1, count)[0]
        edges = self._panels(panels)
        if graded:
            edges = np.insert(edges, 1, edges[0] + (edges[1] - edges[0]) * _GRADES)
        cells = pairs(np.union1d(edges, self.edges[self.edges < edges[-1]]))
        ages, weights = self.weighted(cells)
        panel = np.searchsorted(edges[1:-1], cells[:, 0], side="right")
        places = 2 * (ages - edges[panel, None]) / np.diff(edges)[panel, None] - 1
        moments = np.einsum("cn,cnm->cm", weights, legendre.legvander(places, NODES - 1))
        shares = np.add.reduceat(moments, np.searchsorted(panel, np.unique(panel))) @ _TO_SERIES
        return gauss(pairs(edges))[0].ravel(), shares.ravel() / shares.sum()

    def _panels(self, count: int) -> Array:
        ages, widths = self.ages.ravel(), gauss(pairs(self.edges))[1].ravel()
        density = widths * (np.abs(self.weights.ravel()) / widths) ** _SPACING
        ends = np.append(self.edges[0], self.edges[0] + np.cumsum(widths))
        sums = np.append(0, np.cumsum(density))
        last = np.interp(self.reach, ends, sums)
        edges: Array = np.interp(np.linspace(0, last, count + 1), sums, ends)
        edges[0], edges[-1] = self.edges[0], max(self.reach, ages[0])
        return edges
