"""Every steady state that can be found at one set of parameters, in order of preference."""

from dataclasses import dataclass, field, replace

import numpy as np

from contin._continuation import Found, Kinetics, constant_states, invasions, steady_state_near
from contin._galerkin import Scales, System, Truncation, field_sizes, steady_problem
from contin._studies.steady.checks import misses
from contin._typing import Array

DIGITS = 7  # that are compared in choosing a state, so that rounding errors break no tie
_SAME = 1e-6  # of each field
_EXACT = 1e-11  # of an equation's terms
_ABOVE = 3  # times the largest known mean
_NO_MEAN = 1e-9  # of a pattern's size
_MOST, _NEAREST = 40, 4  # states; and of those, how many are kept just for being near the guess


def all_states(system: System, guess: Array, first: Array | None) -> tuple[list[Array], list[str]]:
    """States [mode, field] with the guess's conserved masses, and what the search left out."""
    space, splits = system._space, Truncation.of(system).splits
    census, notes = _Census(system, Scales.of(system).fields), []
    if first is not None:
        census.add(first, Found(space.mean(first)))
    found = _averaged(system, guess)
    for item in sorted(_nearest(found, space.mean(guess), census.sizes), key=census.preference):
        seed = space.constant(item.means, system._functions)
        # A mass replaced the equation with the largest terms at the guess, perhaps not here.
        if not splits or (item.isolated and misses(system, seed[None]).max() > _EXACT):
            census.add(steady_state_near(system, seed), item)
        else:
            census.add(seed, item)
    if not (splits and space.is_homogeneous(guess)):
        census.add(steady_state_near(system, guess))
    if not splits:  # good habitat can sustain what the average cannot
        census.add(steady_state_near(system, _abundant(system, guess, found), flow=True))
    if len(found) > _MOST:
        notes.append(f"there are more than {_MOST} constant states; the rest are left out")
    elif not census.invade(thorough=not splits):
        notes.append(
            f"the search was cut short at {len(census.members)} states; a [guess] table can name "
            "one that is missing"
        )
    # Averaging may make a continuum of states that are isolated in space.
    if any(not item.isolated and space.is_homogeneous(state) for state, item in census.members):
        notes.insert(0, "there is a continuum of equilibria; one member stands for it")
    kept = int(first is not None)
    rest = sorted(census.members[kept:], key=lambda member: census.preference(member[1]))
    return [state for state, _ in census.members[:kept] + rest], notes


def sign_class(system: System, state: Array) -> int:
    """0 if the fields are positive, 1 on the boundary, 2 if one is negative anywhere."""
    return _class_of(_found(system, state, None))


def distance(state: Array, other: Array) -> float:
    """The largest difference in a field, relative to that field."""
    sizes = field_sizes(state) + field_sizes(other)
    return float((field_sizes(state - other) / np.where(sizes > 0, sizes, 1)).max())


@dataclass
class _Census:
    system: System
    sizes: Array  # of the fields
    members: list[tuple[Array, Found]] = field(default_factory=list)

    def add(self, state: Array | None, origin: Found | None = None) -> None:
        """Unless it is known."""
        if state is None:
            return
        item = _found(self.system, state, origin)
        for place, (other, known) in enumerate(self.members):
            if distance(state, other) <= _SAME + item.blur:
                self.members[place] = other, known._replace(isolated=known.isolated & item.isolated)
                return
        self.members.append((state, item))

    def preference(self, item: Found) -> tuple[float, ...]:
        """Positive first, then what could be stable, then the largest."""
        relative = item.means / self.sizes
        logarithms = np.log(np.abs(relative[relative != 0]))
        size = round(float(logarithms.sum()), DIGITS)
        rank = _class_of(item), not item.isolated, -len(logarithms), item.saddle, -size
        return *rank, *(-np.arcsinh(relative).round(DIGITS)).tolist()

    def invade(self, thorough: bool) -> bool:
        """Add what grows out of boundary states, or until one is positive. False if cut short."""
        tried: set[int] = set()
        while thorough or all(_class_of(item) for _, item in self.members):
            waiting = [
                (self.preference(item), place)
                for place, (_, item) in enumerate(self.members)
                if place not in tried and _class_of(item) == 1 and item.isolated
            ]
            if not waiting or len(tried) >= _MOST:
                return not waiting
            tried.add(place := min(waiting)[1])
            for state in invasions(self.system, self.members[place][0]):
                self.add(steady_state_near(self.system, state))
        return True


def _averaged(system: System, guess: Array) -> list[Found]:
    """The zeros of the equations averaged over the domain."""
    averaged, anchor = replace(system, modes=1), _means(system, guess)[None]
    problem = steady_problem(averaged, None)
    if len(problem.laws):  # the masses set the sizes
        anchor = _unless_tiny(system._space.mass(guess), guess)[None]
        problem = steady_problem(averaged, anchor)
    found = constant_states(Kinetics(problem, problem.unknowns(anchor)))
    return [item._replace(means=problem.dde.unscaled(item.means)) for item in found]


def _abundant(system: System, guess: Array, found: list[Found]) -> Array:
    """A constant state above all that are known, except in fields with a conserved mass."""
    largest = np.abs([field_sizes(guess), *(item.means for item in found)]).max(axis=0)
    massive = steady_problem(replace(system, modes=1), None).laws.any(axis=0)
    means = np.where(massive, system._space.mass(guess), _ABOVE * largest)
    return system._space.constant(means, system._functions)


def _nearest(found: list[Found], guess: Array, sizes: Array) -> list[Found]:
    """Of too many, those nearest to the guess, and then the nearest with most positive fields."""

    def remoteness(item: Found) -> tuple[float, ...]:
        gaps = np.arcsinh((item.means - guess) / np.where(guess == 0, sizes, np.abs(guess)))
        return round(float(np.abs(gaps).sum()), DIGITS), *gaps.round(DIGITS).tolist()

    found = sorted(found, key=remoteness)
    rest = sorted(found[_NEAREST:], key=lambda f: (_class_of(f), (f.means <= 0).sum()))
    return (found[:_NEAREST] + rest)[:_MOST]


def _means(system: System, state: Array) -> Array:
    return _unless_tiny(system._space.mean(state), state)


def _unless_tiny(means: Array, state: Array) -> Array:
    return np.where(np.abs(means) > _NO_MEAN * field_sizes(state), means, 0.0)


def _found(system: System, state: Array, origin: Found | None) -> Found:
    means, dips = _means(system, state), bool(system._space.dips(state).any())
    return (origin or Found(means))._replace(means=means, dips=dips)


def _class_of(item: Found) -> int:
    return 2 if item.dips or (item.means < 0).any() else int((item.means == 0).any())
