"""The linear equations about a cycle, y' = Σ matrices[k](t) y(t - lags[k]), by collocation.

They are solved one interval after the other from a history, which holds only the nodes that the
delays reach and only the components that are delayed.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from contin._orbits.cycle import Cycle
from contin._results.orbit_mesh import DEGREE, Stencil, continued, element
from contin._typing import Array

Solver = Callable[[Array], Array]

FEW = 4  # components, as in most homogeneous cycles
_EXPLICIT = 8e7  # operations for all solutions at once, beyond which Krylov methods are quicker


def factorised(matrix: Array, scales: Array, transposed: bool = False) -> Solver:
    """Solves with a matrix, which is overwritten, for right-hand sides [row, :] or [1, row, :].

    Each equation is divided by the size of its terms, for unknowns of these ``scales``. Otherwise a
    fast equation would drown a slow one, and a large field one that is in a trough.
    """
    from scipy.linalg.lapack import dgetrf, dgetrs

    sizes = np.abs(matrix) @ scales[:, None]
    matrix *= scales
    matrix /= sizes
    factors, pivots, _ = dgetrf(matrix.T, overwrite_a=True)
    before, after = (scales[:, None], 1 / sizes) if transposed else (1 / sizes, scales[:, None])
    trans = int(not transposed)
    return lambda right: (
        after * dgetrs(factors, pivots, before * right.reshape(len(pivots), -1), trans)[0]
    )


class Variational:
    """Several independent blocks of one size, on a cycle's mesh and in its spans."""

    def __init__(self, cycle: Cycle, matrices: Array) -> None:
        """``matrices`` is [block, node, delay, row, column], in the model's time."""
        self.cycle, self.mesh, self.stencil = cycle, cycle.mesh, cycle.stencil
        self.matrices = cycle.span * matrices
        self.blocks, self.nodes, _, self.size, _ = matrices.shape
        self._delayed = np.flatnonzero(matrices[:, :, 1:].any(axis=(0, 1, 2, 3)))
        self._past = -int(self.stencil.nodes.min(initial=-1))
        if cycle.laws:  # an invariant reads all of the longest delay
            self._past = -int(self.mesh.stencil(-cycle.lags).nodes.min(initial=-1))
        held = np.zeros((self._past, self.size), dtype=bool)
        held[:, self._delayed] = held[-1] = True
        self._rows, self.held = np.nonzero(held)  # of each entry of a history: node and component
        work = self.nodes * DEGREE * self.size**2 * len(self.held)
        self.explicit = self.blocks > 1 or self.size <= FEW or work < _EXPLICIT

    @cached_property
    def scales(self) -> Array:
        """The size of a solution [node, component] that matters."""
        return self.cycle.local_scales(self.size)

    @cached_property
    def history_scales(self) -> Array:
        """The same for the entries of a history."""
        return self.history(self.scales, np.ones(self.size))

    def history(self, values: Array, twist: Array) -> Array:
        """The history of a function [node, component] with this twist."""
        past: Array = continued(values, twist, np.arange(-self._past, 0))[self._rows, self.held]
        return past

    def on_history(self, stencil: Stencil, factors: Array) -> Array:
        """The row that sums a history's values at some times, with factors [time, component]."""
        row = np.zeros((self._past, self.size))
        np.add.at(row, stencil.nodes + self._past, stencil.weights[..., None] * factors[:, None])
        entries: Array = row[self._rows, self.held]
        return entries

    def sweep(self, history: Array, forcing: Array | None = None) -> tuple[Array, Array]:
        """The solutions [block, node, component, :] and their histories one span later.

        They start from histories [entry, :], or [block, entry, :]. The forcing [node, component, :]
        acts on the last columns.
        """
        past, count = self._past, history.shape[-1]
        starts, weights, coupling = self._reach
        width = weights.shape[-1]
        values = np.zeros((self.blocks, past + self.nodes, self.size, count))
        values[:, self._rows, self.held] = history
        delayed = np.zeros((self.blocks, past + self.nodes + width, len(self._delayed), count))
        delayed[:, :past] = values[:, :past, self._delayed]
        reached = delayed.reshape(*delayed.shape[:2], -1)
        shape = (self.blocks, DEGREE, -1, count)
        for j, start in enumerate(starts):
            first = past + j * DEGREE
            right = self._leaving[j] * values[:, first - 1, None]
            if len(self._delayed):
                earlier = weights[j] @ reached[:, start : start + width]
                right += coupling[:, j] @ earlier.reshape(shape)
            if forcing is not None:
                right[..., -forcing.shape[-1] :] += forcing[first - past :][:DEGREE]
            solved = self._solvers[j](right.reshape(self.blocks, -1, count))
            values[:, first : first + DEGREE] = solved.reshape(shape)
            delayed[:, first : first + DEGREE] = values[:, first : first + DEGREE, self._delayed]
        return values[:, past:], values[:, self.nodes + self._rows, self.held]

    @cached_property
    def fundamental(self) -> tuple[Array, Array]:
        """The sweep of every unit history. Its second part is the monodromy matrix."""
        return self.sweep(np.eye(len(self.held)))

    def advance(self, histories: Array, block: int = 0) -> Array:
        """The histories [entry, :] one span later."""
        later: Array = (
            self.fundamental[1][block] @ histories if self.explicit else self.sweep(histories)[1][0]
        )
        return later

    def solutions(self, histories: Array, block: int = 0) -> Array:
        """The solutions [node, component, :] from histories [entry, :], which may be complex."""
        parts = np.ascontiguousarray(histories).view(float)
        if self.explicit:
            values = self.fundamental[0][block].reshape(-1, len(parts)) @ parts
        else:
            values = self.sweep(parts)[0]
        result: Array = values.reshape(self.nodes, self.size, -1).view(histories.dtype)
        return result

    def entries(self, twist: Array) -> tuple[Array, Array, Array]:
        """Values, rows and columns of the first block's operator on functions with this twist."""
        node, size = np.arange(self.nodes), np.arange(self.size)
        own = (node // DEGREE * DEGREE - 1)[:, None] + np.arange(DEGREE + 1)
        slopes = (element().derivative[1:] / self.mesh.widths[:, None, None]).reshape(own.shape)
        weighted = -self.stencil.weights[..., None, None] * self.matrices[0, :, 1:, None]
        each = node[:, None, None]
        terms = [  # value, node, its component, the node that it depends on, that one's component
            (slopes[..., None], each, size, own[..., None], size),
            (-self.matrices[0, :, 0], each, size[:, None], each, size),
            (
                weighted[..., self._delayed],
                each[..., None, None],
                size[:, None],
                self.stencil.nodes[..., None, None],
                self._delayed,
            ),
        ]
        parts = []
        for value, at, row, source, column in terms:
            turns, place = np.divmod(source, self.nodes)
            twisted = value * twist[column] ** turns
            parts.append(
                np.broadcast_arrays(twisted, at * self.size + row, place * self.size + column)
            )
        values, rows, columns = (np.concatenate([p[i].ravel() for p in parts]) for i in range(3))
        return values, rows, columns

    @cached_property
    def _leaving(self) -> Array:
        """The forcing at each interval's nodes by the value at its left end."""
        factors: Array = -element().derivative[1:, 0] / self.mesh.widths[:, None]
        return factors[..., None, None]

    @cached_property
    def _reach(self) -> tuple[list[int], Array, Array]:
        """For each interval: the first node that its delays reach, their weights, the matrices."""
        intervals = len(self.mesh)
        nodes = self.stencil.nodes.reshape(intervals, -1, DEGREE + 1)
        starts = nodes.min(axis=(1, 2), initial=self.nodes)
        offsets = nodes - starts[:, None, None]
        weights = np.zeros((*nodes.shape[:2], offsets.max(initial=0) + 1))
        np.put_along_axis(weights, offsets, self.stencil.weights.reshape(nodes.shape), axis=2)
        coupling = self.matrices[:, :, 1:][..., self._delayed].swapaxes(2, 3)
        shape = (self.blocks, intervals, DEGREE, self.size, -1)
        return (starts + self._past).tolist(), weights, coupling.reshape(shape)

    @cached_property
    def _solvers(self) -> list[Solver]:
        """Of each interval's own equations. Small ones are inverted, all at once."""
        own, scales = self._own(), self.scales.reshape(len(self.mesh), -1)
        if self.blocks == 1 and self.size > FEW:
            return [factorised(*pair) for pair in zip(own[0], scales, strict=True)]
        sizes = np.abs(own) @ scales[..., None]
        inverses = np.linalg.inv(own / sizes) / sizes.swapaxes(2, 3)
        return [partial(np.matmul, inverse) for inverse in inverses.swapaxes(0, 1)]

    def _own(self) -> Array:
        """[block, interval, :, :]."""
        intervals, size = len(self.mesh), self.size
        matrices = self.matrices.reshape(self.blocks, intervals, DEGREE, -1, size, size)
        own = np.zeros((self.blocks, intervals, DEGREE, size, DEGREE, size))
        slopes = element().derivative[1:, 1:] / self.mesh.widths[:, None, None]
        np.einsum("bjpiqi->bjpqi", own)[...] = slopes[..., None]
        np.einsum("bjpipk->bjpik", own)[...] -= matrices[:, :, :, 0]
        # A delay shorter than an interval reaches into the interval itself.
        inside = self.stencil.nodes[..., -1] // DEGREE == np.arange(self.nodes)[:, None] // DEGREE
        for delay in np.flatnonzero(inside.any(axis=0)):
            j, point = np.divmod(nodes := np.flatnonzero(inside[:, delay]), DEGREE)
            weights = self.stencil.weights[nodes, delay, None, 1:, None]
            own[:, j, point] -= weights * matrices[:, j, point, 1 + delay, :, None]
        return own.reshape(self.blocks, intervals, DEGREE * size, -1)
