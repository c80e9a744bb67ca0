"""What the layers above may ask of the terms that read the past."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from contin._memory.parts import by_parts
from contin._typing import Array


@dataclass(frozen=True, eq=False)
class Memory(ABC):
    """Linear functionals of a history, one for each term. Term 0 is the present value.

    Leading axes of ``numbers`` make a stack, and roots and cutoffs broadcast against them.
    """

    numbers: Array  # [..., number]: all that depends on the parameters

    def like(self, numbers: Array) -> Self:
        """The same kinds of term with other numbers."""
        return type(self)(numbers)

    def __getitem__(self, index: Any) -> Self:
        return self.like(self.numbers[index])

    @abstractmethod
    def transform(self, root: complex | Array, order: int = 0) -> Array:
        """What each term makes of θ^order exp(root θ): [..., term]."""

    @abstractmethod
    def transform_slope(self, root: complex | Array, change: Array) -> Array:
        """The transform's derivative while the numbers move by ``change`` [..., number]."""

    @abstractmethod
    def bound(self, cutoff: Array) -> Array:
        """On the transform's modulus right of a cutoff."""

    @property
    def fades(self) -> bool:
        """Whether some transforms fall with the frequency."""
        return False

    def bound_above(self, cutoff: Array, height: Array) -> Array:
        """On the transform's modulus right of a cutoff, from a frequency on."""
        return self.bound(cutoff)

    @property
    @abstractmethod
    def frequencies(self) -> Array:
        """[..., sample]: at which the transforms take about all their values together."""

    @property
    def depth(self) -> Array:
        """How far left of the imaginary axis a cutoff may lie."""
        return np.full(self.numbers.shape[:-1], np.inf)

    @property
    @abstractmethod
    def spans(self) -> Array:
        """[..., term]: the lag within which each term has nearly all its weight."""

    @property
    def span(self) -> Array:
        """The longest of them, which is the memory's time scale."""
        longest: Array = self.spans.max(axis=-1)
        return longest

    @property
    def instant(self) -> Array:
        """Which terms read only the present."""
        return self.spans <= 0

    @abstractmethod
    def only(self, kept: Array) -> Self:
        """With all terms but these made instant, so that they do not count in the span."""

    @property
    @abstractmethod
    def lags(self) -> Array:
        """[..., lag]: how long ago a history or a periodic function is read. The first is 0."""

    @property
    def owners(self) -> Array:
        """[lag]: the term that takes each reading, in rising order."""
        return np.arange(self.lags.shape[-1])

    @property
    def weights(self) -> Array:
        """[..., lag]: each reading's share in its term."""
        return np.ones(self.lags.shape)

    def readings(self, integrated: Array) -> tuple[Array, Array, Array]:
        """Of one memory: lags, weights and owners. These kernels read the running integral."""
        rules = [
            (self.lags[own], self.weights[own])
            for own in np.equal.outer(np.arange(len(integrated)), self.owners)
        ]
        rules = [
            by_parts(*rule) if chosen else rule
            for rule, chosen in zip(rules, integrated, strict=True)
        ]
        lags, weights = map(np.concatenate, zip(*rules, strict=True))
        return lags, weights, np.repeat(np.arange(len(rules)), [len(own) for own, _ in rules])

    def refined(self, panels: int) -> Self:
        """With so many panels in the quadrature of each kernel. The transforms stay exact."""
        return self

    @abstractmethod
    def act(self, readings: Array) -> Array:
        """From a function's values [..., lag, :] at the lags to the terms' [..., term, :]."""

    @abstractmethod
    def by_lag(self, matrices: Array) -> Array:
        """Its transpose: from matrices [..., term, :, :] to those that act on each reading."""

    @property
    def reach(self) -> Array:
        """How long a history must be."""
        return self.span
