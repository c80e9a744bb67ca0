"""The functions that some symmetries of a domain leave as they are."""

from dataclasses import dataclass

import numpy as np

from contin._typing import Array


@dataclass(frozen=True)
class Subspace:
    """Every ``step``-th mode; 0 means the constants. A space with other groups subclasses it."""

    step: int

    @property
    def constant(self) -> bool:
        """Whether it holds nothing that varies in space."""
        return not self.step

    @property
    def leading(self) -> int:
        """Its first mode that varies in space, or else 0."""
        return self.step

    def modes(self, count: int) -> Array:
        """Its own among a truncation's."""
        return np.arange(0, count, self.step or count)

    def truncation(self, number: int) -> int:
        """The smallest one that holds this many of its modes."""
        return (number - 1) * self.step + 1

    def within(self, other: "Subspace | None") -> bool:
        """Whether it has every symmetry of the other."""
        return other is not None and not (self.step % other.step if other.step else self.step)

    def signs(self, number: int) -> Array:
        """What the reflection that maps it onto itself does to its first modes."""
        signs: Array = (-1.0) ** np.arange(number)
        return signs

    def classes(self, count: int) -> dict[int, Array]:
        """A truncation's other modes, in the groups that a pattern of its own does not couple."""
        every, step = np.arange(count), self.step
        return {k: every[np.isin(every % step, (k, step - k))] for k in range(1, step // 2 + 1)}
