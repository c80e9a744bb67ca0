"""A function of time, known by samples that are close enough to interpolate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from contin._typing import Array

DEGREE = 4  # of the pieces; samples 0 to 4 make the first, 4 to 8 the second, and so on
_NODES = np.arange(DEGREE + 1)
_PROBES = np.array([0.093, 0.413, 0.887])  # in no simple ratio, so that no wave hides from them
_SHORTEST = 1e-12  # of the times: a piece that is not halved further, as it holds a jump
_GAUSS = 0.5 + np.sqrt(0.15) * np.arange(-1, 2), np.array([5, 8, 5]) / 18
_FEW_ROWS = 200
_OTHERS = np.array([np.delete(_NODES, node) for node in _NODES])


@dataclass(frozen=True, eq=False)
class Trajectory:
    """At least five rising times and the states there, [sample, ...]. Constant beyond its ends."""

    times: Array
    states: Array

    @classmethod
    def constant(cls, state: Array, start: float, end: float) -> "Trajectory":
        """The trajectory that stays at a state."""
        return cls(np.linspace(start, end, DEGREE + 1), np.repeat(state[None], DEGREE + 1, axis=0))

    @classmethod
    def through(cls, function: Callable[[Array], Array], edges: Array) -> "Trajectory":
        """A function of time, in one piece from each edge to the next."""
        inner = edges[:-1, None] + np.diff(edges)[:, None] * _NODES[:-1] / DEGREE
        times = np.append(inner, edges[-1])
        return cls(times, function(times))

    @classmethod
    def fitted(
        cls,
        function: Callable[[Array], Array],
        edges: Array,
        rtol: float,
        atol: float | Array,
        most: int,
    ) -> "Trajectory":
        """A function [time, mode, field] in pieces, which are halved until they fit each field.

        Halving ends at a jump, and before there are more than ``most`` pieces.
        """
        shortest = _SHORTEST * np.abs(edges).max()
        while True:
            starts, widths = edges[:-1, None], np.diff(edges)[:, None]
            fit, probes = cls.through(function, edges), (starts + widths * _PROBES).ravel()
            errors = np.linalg.norm(fit(probes) - function(probes), axis=1)
            allowed = atol + rtol * np.linalg.norm(fit.states, axis=1).max(axis=0)
            rough = (errors > allowed).reshape(len(starts), -1).any(axis=1, keepdims=True)
            middles = (starts + widths / 2)[rough & (widths > shortest)]
            if not len(middles) or len(edges) + len(middles) > most:
                return fit
            edges = np.union1d(edges, middles)

    @classmethod
    def joined(cls, parts: Sequence["Trajectory"]) -> "Trajectory":
        """Parts of which each starts with the last sample of the one before, as one."""
        return cls(
            np.concatenate([parts[0].times[:1], *(part.times[1:] for part in parts)]),
            np.concatenate([parts[0].states[:1], *(part.states[1:] for part in parts)]),
        )

    @property
    def start(self) -> float:
        """The first time."""
        return float(self.times[0])

    @property
    def end(self) -> float:
        """The last time."""
        return float(self.times[-1])

    @property
    def edges(self) -> Array:
        """The times at which the pieces start and end."""
        return self.times[::DEGREE]

    def __call__(self, times: Array | float) -> Array:
        """The states at any times, [*times.shape, ...]."""
        return self._interpolate(np.asarray(times, dtype=float), slope=False)

    def slope(self, times: Array | float) -> Array:
        """The time derivative."""
        return self._interpolate(np.asarray(times, dtype=float), slope=True)

    def integral(self, times: Array) -> Array:
        """From its start to any times within it."""

        def over(starts: Array, ends: Array) -> Array:
            values = self(starts[:, None] + np.outer(ends - starts, _GAUSS[0]))
            return np.asarray(
                np.einsum("tk,tk...->t...", np.outer(ends - starts, _GAUSS[1]), values)
            )

        sums = np.cumsum(over(np.append(self.start, self.edges[:-1]), self.edges), axis=0)
        piece = self._piece(times.ravel()) // DEGREE
        total: Array = sums[piece] + over(self.edges[piece], times.ravel())
        return total.reshape(*times.shape, *self.states.shape[1:])

    def since(self, time: float) -> "Trajectory":
        """The last pieces, from the one that holds this time. Shares memory with the whole."""
        first = int(self._piece(np.asarray(time)))
        return Trajectory(self.times[first:], self.states[first:])

    def until(self, time: float) -> "Trajectory":
        """The first pieces, of which the last is cut off at this time."""
        count = int(np.searchsorted(self.edges, time, side="right") - 1) * DEGREE + 1
        whole = Trajectory(self.times[:count], self.states[:count])
        if whole.end == time:
            return whole
        return self.joined([whole, self.through(self, np.array([whole.end, time]))])

    def crossings(self, level: float) -> Array:
        """The times at which a scalar trajectory rises through a level."""
        above = self.states >= level
        before = np.flatnonzero(above[1:] & ~above[:-1])
        left, right = self.times[before], self.times[before + 1]
        low, high = self.states[before], self.states[before + 1]
        chord = (high - low) / (right - left)
        times: Array = left + (level - low) / chord
        for _ in range(4):
            slope = np.maximum(self.slope(times), chord / 8)
            times = np.clip(times - (self(times) - level) / slope, left, right)
        return times

    def _piece(self, times: Array) -> Array:
        """The first sample of the piece that holds each time."""
        first: Array = (self.times[1:-DEGREE].searchsorted(times, side="right") // DEGREE) * DEGREE
        return first

    def _interpolate(self, times: Array, slope: bool) -> Array:
        flat = np.minimum(np.maximum(times.ravel(), self.times[0]), self.times[-1])
        samples = self._piece(flat)[:, None] + _NODES
        nodes = self.times[samples]
        gaps = nodes[:, :, None] - nodes[:, _OTHERS]
        factors = (flat[:, None] - nodes)[:, _OTHERS] / gaps
        if slope:
            terms = (np.delete(factors, k, axis=2).prod(axis=2) / gaps[..., k] for k in _NODES[:-1])
            weights = np.sum(list(terms), axis=0)
        else:
            weights = factors.prod(axis=2)
        values = _weighted(weights, samples, self.states.reshape(len(self.times), -1))
        return values.reshape((*times.shape, *self.states.shape[1:]))


def _weighted(weights: Array, samples: Array, states: Array) -> Array:
    """Sums of some rows. For many sums of a few long ones, one product is quicker than copies."""
    few = len(states) < min(len(samples), states.shape[1], _FEW_ROWS)
    if not (few and np.isfinite(states).all()):
        return np.asarray(weights[:, None, :] @ states[samples])
    matrix = np.zeros((len(samples), len(states)))
    np.put_along_axis(matrix, samples, weights, axis=1)
    return np.asarray(matrix @ states)
