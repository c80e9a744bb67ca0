"""The linear equations about a cycle, y' = Σ matrices[k](t) (what term k reads of y).

They are solved one interval after the other from a history, which holds only the nodes that the
delays reach and only the components that are delayed.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from contin._orbits.cycle import Cycle
from contin._orbits.linear.intervals import factorised, inverses, own_equations, term_sizes
from contin._results.orbit_mesh import DEGREE, Stencil, continued, element
from contin._typing import Array

_FEWER = 0.7  # of the right-hand sides: few enough to pay for one more product
FEW = 4  # components, as in most homogeneous cycles
# With fewer entries in a history, the solutions from all of them cost less than a Krylov method,
# which needs the more iterations the more spans a history covers.
_EXPLICIT, _EXPLICIT_TIMES_SIZE = 80, 900
_EXPLICIT_WITH_KERNEL = 400  # each node reads the whole history, whose tail hardly acts


class Variational:
    """Several independent blocks of one size, on a cycle's mesh and in its spans."""

    def __init__(self, cycle: Cycle, matrices: Array) -> None:
        """``matrices`` is [block, node, delay, row, column], in the model's time."""
        self.cycle, self.mesh = cycle, cycle.mesh
        self.stencil, self._owners = cycle.reading
        self.matrices = cycle.span * matrices
        self.blocks, self.nodes, _, self.size, _ = matrices.shape
        self.delayed = np.flatnonzero(matrices[:, :, 1:].any(axis=(0, 1, 2, 3)))  # components
        self._past = -int(self.stencil.nodes.min(initial=-1))
        if cycle.laws:  # an invariant reads the present, and all of the longest delay
            oldest = self.mesh.stencil(np.append(0, -cycle.lags)).nodes.min()
            self._past = max(self._past, -int(oldest))
        held = np.zeros((self._past, self.size), dtype=bool)
        held[:, self.delayed] = held[-1] = True
        self._rows, self.held = np.nonzero(held)  # of each entry of a history: node and component
        self._places = self._rows * self.size + self.held
        self._factorised: dict[tuple[float, float], tuple[Callable[[Array], Array], Array]] = {}
        self._small = self.blocks > 1 or self.size <= FEW
        memory = cycle.dde.memory
        self.spans = self._past / self.nodes  # that a history covers, without a kernel's tail
        self.spans *= float(memory.span / memory.reach) if memory.fades and memory.reach else 1
        most = (_EXPLICIT + _EXPLICIT_TIMES_SIZE / self.size) * (1 + self.spans)
        self.explicit = self._small or len(self.held) <= max(self.size, most)
        if memory.fades and len(self.held) > max(self.size, _EXPLICIT_WITH_KERNEL):
            self.explicit = False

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

    @property
    def turns(self) -> Array:
        """Of the entries of a history: -1 in the last span, -2 in the one before."""
        turns: Array = (self._rows - self._past) // self.nodes
        return turns

    @property
    def repeats(self) -> tuple[int, Array]:
        """How many entries precede the last span; and which one of that span each entry repeats."""
        older = int(np.count_nonzero((turns := self.turns) < -1))
        places = self._places - (turns + 1) * self.nodes * self.size
        return older, self._places[older:].searchsorted(places)

    def on_history(self, stencil: Stencil, factors: Array) -> Array:
        """The row that sums a history's values at some times, with factors [time, component]."""
        row = np.zeros((self._past, self.size))
        np.add.at(row, stencil.nodes + self._past, stencil.weights[..., None] * factors[:, None])
        entries: Array = row[self._rows, self.held]
        return entries

    def sweep(self, history: Array, forcing: Array | None = None) -> tuple[Array, Array]:
        """The solutions [block, node, component, :] and their histories one span later.

        They start from histories [entry, :]. The forcing is [node, component, :].
        """
        blocks, count, first = self.blocks, history.shape[-1], self._past * self.size
        values = np.zeros((blocks, first + self.nodes * self.size, count))
        values[:, self._places] = history
        by_node, step = values.reshape(blocks, self._past + self.nodes, -1), DEGREE * self.size
        if forcing is not None:
            forcing = forcing.reshape(-1, DEGREE, self.size, count) / self._solvers[1][0, ..., None]
        for j, (nodes, weights, coupling, solve) in enumerate(self._stages):
            earlier = weights @ by_node.take(nodes, axis=1)
            right = coupling @ earlier.reshape(blocks, DEGREE, -1, count)
            if forcing is not None:
                right += forcing[j]
            values[:, first : first + step] = solve(right.reshape(blocks, step, count))
            first += step
        later = values[:, self.nodes * self.size :].take(self._places, axis=1)
        return by_node[:, self._past :].reshape(blocks, self.nodes, self.size, count), later

    @cached_property
    def fundamental(self) -> tuple[Array, Array]:
        """The sweep of every unit history. Its second part is the monodromy matrix."""
        size, count = self.size, len(self.held)
        driven = np.flatnonzero(self.matrices[0, :, 1:].any(axis=(0, 1, 3)))  # by delayed terms
        if self._small or size + DEGREE * len(driven) > _FEWER * count:
            return self.sweep(np.eye(count))
        # An interval's values depend only on its left end and on the forcing of those components.
        values = np.zeros((self._past + self.nodes, size, count))
        values[self._rows, self.held, np.arange(count)] = 1
        forced = np.eye(DEGREE * size).reshape(DEGREE, size, DEGREE, size)[..., driven]
        for j, (nodes, weights, coupling, solve) in enumerate(self._stages):
            left = coupling[0, ..., :size] * self.leaving[j, :, None, None]
            sides = np.concatenate([left, forced.reshape(DEGREE, size, -1)], axis=2)
            late = weights.reshape(DEGREE, -1, len(nodes))[:, 1:].reshape(-1, len(nodes))
            earlier = late @ values[nodes[:, None], self.delayed].reshape(len(nodes), -1)
            terms = coupling[0, :, driven, size:].reshape(len(driven), DEGREE, -1, size)
            factors = terms[..., self.delayed].reshape(len(driven), DEGREE, -1).swapaxes(0, 1)
            forcing = (factors @ earlier.reshape(DEGREE, -1, count)).reshape(-1, count)
            np.matmul(
                solve(sides.reshape(1, DEGREE * size, -1)),
                np.concatenate([values[nodes[-1]], forcing]),
                out=values[nodes[-1] + 1 :][:DEGREE].reshape(-1, count),
            )
        return values[None, self._past :], values[None, self.nodes + self._rows, self.held]

    def solutions(self, histories: Array) -> Array:
        """The first block's solutions [node and component, :] from histories [entry, :]."""
        if self.explicit:
            values: Array = self.fundamental[0][0].reshape(-1, len(histories)) @ histories
            return values
        return self.sweep(histories)[0].reshape(-1, histories.shape[1])

    def entries(self, twist: Array) -> tuple[Array, Array, Array]:
        """Values, rows and columns of the first block's operator on functions with this twist."""
        node, size = np.arange(self.nodes), np.arange(self.size)
        own = (node // DEGREE * DEGREE - 1)[:, None] + np.arange(DEGREE + 1)
        slopes = (element().derivative[1:] / self.mesh.widths[:, None, None]).reshape(own.shape)
        weighted = (
            -self.stencil.weights[..., None, None] * self.matrices[0][:, 1 + self._owners, None]
        )
        each = node[:, None, None]
        terms = [  # value, node, its component, the node that it depends on, that one's component
            (slopes[..., None], each, size, own[..., None], size),
            (-self.matrices[0, :, 0], each, size[:, None], each, size),
            (
                weighted[..., self.delayed],
                each[..., None, None],
                size[:, None],
                self.stencil.nodes[..., None, None],
                self.delayed,
            ),
        ]
        parts, powers = [], twist ** -np.arange(2 + self._past // self.nodes)[:, None]
        for value, at, row, source, column in terms:
            turns, place = np.divmod(source, self.nodes)
            twisted = value * powers[-turns, column]
            parts.append(
                np.broadcast_arrays(twisted, at * self.size + row, place * self.size + column)
            )
        values, rows, columns = (np.concatenate([p[i].ravel() for p in parts]) for i in range(3))
        return values, rows, columns

    def inherit(self, coarser: "Variational") -> None:
        """Take over the factorisations of the intervals that it shares with the same equations."""
        self._factorised = coarser._factorised | self._factorised

    @cached_property
    def inverses(self) -> tuple[Array, Array]:
        """Of small blocks: those of each interval's equations, and the sizes of their terms."""
        widths, matrices, scales, inside = self._by_interval()
        sizes = term_sizes(widths, matrices, scales)
        return inverses(own_equations(widths, matrices, sizes, inside)), sizes

    @cached_property
    def _solvers(self) -> tuple[list[Callable[[Array], Array]], Array]:
        """Of each interval's equations, and the sizes of their terms."""
        if self._small:
            matrices, sizes = self.inverses
            return [partial(np.matmul, inverse) for inverse in matrices.swapaxes(0, 1)], sizes
        widths, matrices, scales, inside = self._by_interval()
        sizes, solvers = term_sizes(widths, matrices, scales), []
        for j, ends in enumerate(pairwise(self.mesh.edges.tolist())):
            if ends not in self._factorised:
                one = slice(j, j + 1)
                own = own_equations(widths[one], matrices[:, one], sizes[:, one], inside[one])
                self._factorised[ends] = factorised(own[0, 0]), sizes[0, j]
            solver, sizes[0, j] = self._factorised[ends]
            solvers.append(solver)
        return solvers, sizes

    def _by_interval(self) -> tuple[Array, Array, Array, Array]:
        shape = (len(self.mesh), DEGREE)
        inside = self.stencil.nodes[..., -1:] >= np.arange(self.nodes)[:, None, None]
        weights = inside * self.stencil.weights[..., 1:]
        if len(self._owners) >= self.matrices.shape[2]:
            firsts = np.unique(self._owners, return_index=True)[1]
            weights = np.add.reduceat(weights, firsts, axis=1)
        weights = weights.reshape(*shape, -1, DEGREE)
        matrices = self.matrices.reshape(self.blocks, *shape, *self.matrices.shape[2:])
        return self.mesh.widths, matrices, self.scales, weights

    @property
    def leaving(self) -> Array:
        """The forcing [interval, node] by the value at each interval's left end."""
        factors: Array = -element().derivative[1:, 0] / self.mesh.widths[:, None]
        return factors

    @cached_property
    def _stages(self) -> list[tuple[Array, Array, Array, Callable[[Array], Array]]]:
        """For each interval: the nodes that it reads, the weights that make its left end and its
        delayed values of them, the matrices that those meet, and the solver."""
        (solvers, sizes), intervals, size = self._solvers, len(self.mesh), self.size
        nodes = self.stencil.nodes.reshape(intervals, DEGREE, -1, DEGREE + 1)
        starts = nodes.min(axis=(1, 2, 3), initial=self.nodes)
        offsets = nodes - starts[:, None, None, None]
        width = offsets.max(initial=-1) + 1
        shape = (intervals, DEGREE, self.matrices.shape[2], 1 + width)
        rows = np.arange(0, count := math.prod(shape), 1 + width).reshape(shape[:3])
        places = rows[:, :, 1 + self._owners, None] + offsets
        weights = (
            np.bincount(places.ravel(), self.stencil.weights.ravel(), count).reshape(shape) + 0.0
        )
        weights[:, :, 0, -1] = self.leaving
        read = np.minimum(starts[:, None] + np.arange(1 + width), self.nodes - 1)
        read[:, -1] = DEGREE * np.arange(intervals) - 1
        coupling = self.matrices.swapaxes(2, 3).copy()
        coupling[:, :, :, 0] = np.eye(size)
        coupling = coupling.reshape(*sizes.shape, -1) / sizes[..., None]
        weights = weights.reshape(intervals, -1, 1 + width)
        return list(zip(read + self._past, weights, coupling.swapaxes(0, 1), solvers, strict=True))
