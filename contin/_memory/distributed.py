"""Terms of which some average over the past, each with a kernel after a constant delay."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import NamedTuple, Self

import numpy as np

from contin._memory.base import Memory
from contin._memory.cells import NODES
from contin._memory.density import Density
from contin._typing import Array

_PHASES, _SAMPLES = (0.1, 300.0), 384  # frequencies times the longest and the shortest span


class Group(NamedTuple):
    """The terms that have one family of kernels."""

    density: Density
    terms: Array
    columns: Array  # [term, number]: the places of their numbers


@dataclass(frozen=True, eq=False)
class Distributed(Memory):
    """The numbers are each term's delay, and then those of the kernels."""

    groups: tuple[Group, ...]
    count: int  # of the terms
    panels: int  # in the quadrature of each kernel

    def like(self, numbers: Array) -> Self:
        return type(self)(numbers, self.groups, self.count, self.panels)

    def refined(self, panels: int) -> Self:
        return type(self)(self.numbers, self.groups, self.count, panels)

    @property
    def _delays(self) -> Array:
        return self.numbers[..., : self.count]

    def _by_term(self, plain: Array, of: Callable[[Group, Array], Array]) -> Array:
        """``plain`` [..., term], with a function of their numbers for the terms with kernels."""
        for group in self.groups:
            plain[..., group.terms] = of(group, self.numbers[..., group.columns])
        return plain

    def _kernels(self, root: Array, order: int) -> Array:
        shape = np.broadcast_shapes(root.shape, self._delays.shape)
        plain = np.full(shape, not order, dtype=root.dtype)
        return self._by_term(plain, lambda g, own: g.density.transform(own, root, order))

    def transform(self, root: complex | Array, order: int = 0) -> Array:
        at, delays = np.asarray(root)[..., None] + 0.0, self._delays
        total = self._kernels(at, order)
        for k in range(order if delays.any() else 0):
            total += comb(order, k) * (-delays) ** (order - k) * self._kernels(at, k)
        return total * np.exp(-at * delays) if delays.any() else total

    def transform_slope(self, root: complex | Array, change: Array) -> Array:
        at = np.asarray(root)[..., None] + 0.0
        by_delays = -at * change[..., : self.count] * self.transform(root)
        by_kernels = self._by_term(
            np.zeros_like(by_delays),
            lambda g, own: g.density.slope(own, at, change[..., g.columns]),
        )
        slope: Array = by_delays + by_kernels * np.exp(-at * self._delays)
        return slope

    def bound(self, cutoff: Array) -> Array:
        at = np.asarray(cutoff)[..., None] + 0.0
        growth = np.exp(-at * self._delays)
        factors = self._by_term(np.ones_like(growth), lambda g, own: g.density.bound(own, at))
        bound: Array = growth * factors
        return bound

    @property
    def fades(self) -> bool:
        return True

    def bound_above(self, cutoff: Array, height: Array) -> Array:
        at, above = cutoff[..., None], height[..., None]
        growth = np.exp(-at * self._delays)
        factors = self._by_term(
            np.ones_like(growth), lambda g, own: g.density.bound_above(own, at, above)
        )
        bound: Array = np.fmin(growth * factors, self.bound(cutoff))
        return bound

    @property
    def frequencies(self) -> Array:
        longest = np.where(self.span > 0, self.span, 1)
        shortest = np.minimum(np.where(self.spans > 0, self.spans, np.inf).min(axis=-1), longest)
        rising = np.geomspace(_PHASES[0] / longest, _PHASES[1] / shortest, _SAMPLES, axis=-1)
        return np.concatenate([0 * longest[..., None], rising], axis=-1)

    @cached_property
    def depth(self) -> Array:
        depths = np.full(self._delays.shape, np.inf)
        least: Array = self._by_term(depths, lambda g, own: g.density.depth(own)).min(axis=-1)
        return least

    @cached_property
    def spans(self) -> Array:
        ages = self._by_term(np.zeros(self._delays.shape), lambda g, own: g.density.span(own))
        spans: Array = self._delays + ages
        return spans

    @cached_property
    def reach(self) -> Array:
        ages = self._by_term(np.zeros(self._delays.shape), lambda g, own: g.density.reach(own))
        reach: Array = (self._delays + ages).max(axis=-1)
        return reach

    def only(self, kept: Array) -> Self:
        numbers = self.numbers.copy()
        numbers[..., : self.count] *= kept
        for group in self.groups:
            numbers[..., group.columns[:, 0]] *= kept[..., group.terms]
        return self.like(numbers)

    @cached_property
    def owners(self) -> Array:
        counts = np.ones(self.count, dtype=int)
        for group in self.groups:
            counts[group.terms] = NODES * self.panels
        return np.repeat(np.arange(self.count), counts)

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        lags = self._delays[..., self.owners]
        weights = np.ones(lags.shape)
        for group in self.groups:
            ages, own = group.density.rule(self.numbers[..., group.columns], self.panels)
            places = np.isin(self.owners, group.terms)
            lags[..., places] += ages.reshape(*lags.shape[:-1], -1)
            weights[..., places] = own.reshape(*lags.shape[:-1], -1)
        return lags, weights

    @property
    def lags(self) -> Array:
        return self._rule[0]

    @property
    def weights(self) -> Array:
        return self._rule[1]

    def act(self, readings: Array) -> Array:
        shares = self.weights[..., None, :] * (self.owners == np.arange(self.count)[:, None])
        terms: Array = shares @ readings
        return terms

    def by_lag(self, matrices: Array) -> Array:
        each: Array = matrices.take(self.owners, axis=-3) * self.weights[..., None, None]
        return each
