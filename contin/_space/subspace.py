"""The functions that some symmetries of a domain leave as they are."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from contin._typing import Array

if TYPE_CHECKING:
    from contin._space.base import Space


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

    def levels(self, count: int) -> Array:
        """The rank of each of its modes among them. Those of one shell share it."""
        return np.arange(len(self.modes(count)))

    def depth(self, levels: int) -> int:
        """The smallest truncation that holds this many of those."""
        return self.truncation(levels)

    def step_along(self, axis: int) -> int:
        """In one direction of the domain."""
        return self.step

    @property
    def axis(self) -> int:
        """The first direction in which it varies."""
        return 0

    def within(self, other: "Subspace | None") -> bool:
        """Whether it has every symmetry of the other."""
        return other is not None and not (self.step % other.step if other.step else self.step)

    def wider(self, space: "Space") -> list["Subspace"]:
        """It, and some with fewer symmetries, the smallest first."""
        return [self, *([space.mirrored] if space.mirrored and self.within(space.mirrored) else [])]

    def signs(self, number: int) -> Array:
        """What the reflection that maps it onto itself does to its first modes."""
        signs: Array = (-1.0) ** np.arange(number)
        return signs

    def classes(self, count: int) -> dict[int, Array]:
        """A truncation's other modes, in the groups that a pattern of its own does not couple."""
        every, step = np.arange(count), self.step
        return {k: every[np.isin(every % step, (k, step - k))] for k in range(1, step // 2 + 1)}

    def alike(self, firsts: Array, axes: list[int]) -> Array:
        """For classes given by a mode each, the first one that these rotations make it equal to."""
        return np.arange(len(firsts))


@dataclass(frozen=True, init=False)
class Harmonics(Subspace):
    """In each direction every so many waves, and where it is ``even``, no sines."""

    space: "Space" = field(compare=False)
    steps: tuple[int, ...]
    even: tuple[bool, ...]

    def __init__(self, space: "Space", steps: tuple[int, ...], even: tuple[bool, ...]) -> None:
        for name, value in {
            "space": space,
            "steps": steps,
            "even": even,
            "step": max(steps),
        }.items():
            object.__setattr__(self, name, value)

    @classmethod
    def generated(cls, space: "Space", modes: Array, free: tuple[int, ...] = ()) -> Subspace:
        """The smallest with these modes. In a ``free`` direction no symmetry restricts it."""
        numbers, sines = space.charges(np.append(modes, 0))
        steps = [1 if k in free else int(np.gcd.reduce(own)) for k, own in enumerate(numbers)]
        even = [k < space.rotations and not own.any() for k, own in enumerate(sines)]
        return cls(space, tuple(steps), tuple(even))

    def wider(self, space: "Space") -> list[Subspace]:
        count, found = len(self.steps), []
        for chosen in np.ndindex((3,) * count):
            pairs = zip(self.steps, chosen, strict=True)
            steps = tuple((step, 2 - step % 2, 1)[choice] for step, choice in pairs)
            found += [
                (sum(chosen), False, steps, self.even),
                (sum(chosen), True, steps, (False,) * count),
            ]
        return list(dict.fromkeys(Harmonics(self.space, s, e) for *_, s, e in sorted(found)))

    @property
    def leading(self) -> int:
        return int(self.modes(self.truncation(2))[:2][-1])

    def modes(self, count: int) -> Array:
        return _classes(self.space, self, count)[0]

    def truncation(self, number: int) -> int:
        count = 1
        while len(self.modes(count)) < number and not self.constant:
            count = self.space.whole_count(count + 1)
        return count

    def levels(self, count: int) -> Array:
        shells = self.space.charges(self.modes(count))[0].max(axis=0)
        return np.unique(shells, return_inverse=True)[1]

    def depth(self, levels: int) -> int:
        return self.space.functions((levels - 1) * min(filter(None, self.steps), default=0) + 1)

    def step_along(self, axis: int) -> int:
        return self.steps[axis]

    @property
    def axis(self) -> int:
        return next(k for k, step in enumerate(self.steps) if step)

    def within(self, other: Subspace | None) -> bool:
        if not isinstance(other, Harmonics):
            return False
        steps = zip(self.steps, other.steps, strict=True)
        nested = not any(own % step if step else own for own, step in steps)
        return nested and all(own >= even for own, even in zip(self.even, other.even, strict=True))

    def signs(self, number: int) -> Array:
        """Of the shift by half a wave, in the first direction in which it varies."""
        numbers = self.space.charges(self.modes(self.truncation(number))[:number])[0][self.axis]
        signs: Array = (-1.0) ** (numbers // self.steps[self.axis])
        return signs

    def classes(self, count: int) -> dict[int, Array]:
        """By their first modes."""
        return {key: modes for key, modes in _classes(self.space, self, count).items() if key}

    def alike(self, firsts: Array, axes: list[int]) -> Array:
        keys, count = _keys(self.space, self, firsts), len(self.steps)
        for axis in axes:  # unless a shift by one wave only changes the sign, it mixes the two
            keys[count + axis] *= (keys[axis] == 0) | (2 * keys[axis] == self.steps[axis])
        _, places, owners = np.unique(keys, axis=1, return_index=True, return_inverse=True)
        found: Array = places[owners.ravel()]
        return found


def _keys(space: "Space", subspace: Harmonics, modes: Array) -> Array:
    """What tells their classes apart: the waves left over in each direction, then the sines."""
    numbers, sines = space.charges(modes)
    steps = np.array(subspace.steps)[:, None]
    rests = numbers % np.maximum(steps, 1)
    rests = np.where(steps, np.minimum(rests, steps - rests), numbers)
    return np.vstack([rests, sines & np.array(subspace.even)[:, None]])


@lru_cache(maxsize=64)
def _classes(space: "Space", subspace: Harmonics, count: int) -> dict[int, Array]:
    keys = _keys(space, subspace, every := np.arange(count))
    _, firsts, owners = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    return {int(firsts[k]): every[owners.ravel() == k] for k in np.argsort(firsts).tolist()}
