"""The characteristic roots along curves of equilibria, sampled until no crossing can hide.

Each root near the axis is carried over a step by its derivative and compared with the roots at the
other end. A step is halved until every root either keeps clear of the axis, by more than the error
of that prediction, or moves steadily. So two crossings in one step are told apart, and a root that
crosses and returns is found.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from contin._continuation.conditions import RootCondition
from contin._continuation.equilibria import problem_of
from contin._continuation.problem import Step
from contin._continuation.setting import Setting
from contin._continuation.spacing import OFF_CENTRE, local_widths, middle, spaced
from contin._spectrum import Root, Stability, stabilities

_SHORTEST, _SHORTEST_AT_BRANCH_POINT = 1e-8, 2e-3  # spans that are not divided
_MAX_SAMPLES = 6000  # added to one curve
_MANY = 12  # roots of one block, beyond which they are sorted before they are compared
_TAKEN = 1e-3  # of the distance: the handicap of a root that has a partner already


@dataclass(frozen=True, eq=False)
class Sample:
    """A step with its roots, without those that its problem puts on the axis."""

    step: Step
    stability: Stability


@dataclass(eq=False)
class Interval:
    """Two neighbouring samples, and the roots at both that belong together."""

    first: Sample
    second: Sample
    pairs: list[tuple[Root, Root]] = field(default_factory=list)
    settled: bool = True  # False if a crossing could still hide here
    located: list[tuple[int, int]] = field(default_factory=list)  # each event's block and weight

    def __post_init__(self) -> None:
        ahead = self._carry(self.first, self.second, 1)
        behind = [(b, a) for a, b in self._carry(self.second, self.first, -1)]
        self.pairs = list({(id(a), id(b)): (a, b) for a, b in ahead + behind}.values())
        # Two branch points in one step would leave the orientation as it was.
        self.settled &= self.accounted and len(self.state_crossings) < 2

    @property
    def length(self) -> float:
        """Of the chord."""
        return self.first.step.problem.length(self.second.step.z - self.first.step.z)

    @cached_property
    def span(self) -> float:
        """The length, or more where a parameter is small beside its range."""
        ends, setting = (self.first.step.z, self.second.step.z), problem_of(self.first.step).setting
        widths = np.minimum(*(local_widths(setting, z) for z in ends))
        return float(np.abs(setting.values(ends[1] - ends[0]) / widths).max(initial=self.length))

    @cached_property
    def crossings(self) -> list[tuple[Root, Root]]:
        """The pairs that lie on opposite sides of the axis; one for a multiple root."""
        return distinct([(a, b) for a, b in self.pairs if a.unstable != b.unstable])

    @property
    def state_crossings(self) -> list[tuple[Root, Root]]:
        """Those of real roots in the state's own block, which make its equations singular."""
        return [(a, b) for a, b in self.crossings if not (a.block or a.value.imag)]

    @property
    def cut(self) -> float:
        """The fraction at which to divide it: off centre, and away from a branch point."""
        if not self.at_branch_point:
            return OFF_CENTRE
        setting = problem_of(self.first.step).setting
        ends = self.first.step.tangent, self.second.step.tangent
        before, after = (np.abs(setting.values(end) / setting.widths).max() for end in ends)
        for first, second in self.state_crossings[:1]:
            before, after = abs(first.value), abs(second.value)
        return 0.7 if before < after else 0.3

    @property
    def accounted(self) -> bool:
        """Whether the crossings explain the change in every block's number of unstable roots."""
        crossed = {id(r) for a, b in self.pairs if a.unstable != b.unstable for r in (a, b)}
        return not any(self._changes(crossed).values())

    @property
    def explained(self) -> bool:
        """Whether the located events can make that change, however the roots were paired."""
        for block, change in self._changes(set()).items():
            crossed = sum(weight for place, weight in self.located if place == block)
            if abs(change) > crossed:
                return False
        return True

    def _changes(self, ignored: set[int]) -> dict[int, int]:
        change: dict[int, int] = {}
        skipped = self.first.stability.unchecked + self.second.stability.unchecked
        for sign, stability in ((-1, self.first.stability), (1, self.second.stability)):
            for root in stability.roots:
                if root.unstable and id(root) not in ignored and root.block not in skipped:
                    change[root.block] = change.get(root.block, 0) + sign * root.weight
        return change

    @property
    def at_branch_point(self) -> bool:
        """Whether the curve's own equations turn singular between the samples."""
        return self.first.step.orientation * self.second.step.orientation < 0

    @property
    def divisible(self) -> bool:
        """Whether halving it can tell more."""
        return self.span > (_SHORTEST_AT_BRANCH_POINT if self.at_branch_point else _SHORTEST)

    @property
    def turns(self) -> bool:
        """Whether the parameters turn back between the samples."""
        setting = problem_of(self.first.step).setting
        before, after = (setting.values(s.step.tangent) for s in (self.first, self.second))
        return bool(before / setting.widths @ (after / setting.widths) < 0)

    def _carry(self, here: Sample, there: Sample, sign: int) -> list[tuple[Root, Root]]:
        length = sign * here.step.problem.length(there.step.z - here.step.z)
        skipped = here.stability.unchecked + there.stability.unchecked
        others: dict[int, list[Root]] = {}
        for root in there.stability.roots:
            others.setdefault(root.block, []).append(root)
        values = {
            block: np.array([r.value for r in own]) for block, own in others.items() if own[_MANY:]
        }
        pairs = []
        taken: set[int] = set()
        for root in here.stability.roots:
            guess = root.value + length * root.slope
            cutoff = max(here.stability.cutoff[root.block], there.stability.cutoff[root.block])
            far = max(guess.real, root.value.real) < 0.5 * cutoff
            leaves = root.value.real < 0 and guess.real < min(0.8 * cutoff, root.value.real)
            if root.block in skipped or far or leaves:
                continue
            guess = complex(guess.real, abs(guess.imag))
            candidates = others.get(root.block, [])
            if root.block in values:
                nearest = np.argsort(np.abs(values[root.block] - guess), kind="stable")
                free = next((n for n, i in enumerate(nearest) if id(candidates[i]) not in taken), 0)
                candidates = [candidates[place] for place in nearest[: free + 1]]
            partner = _partner(guess, candidates, taken)
            if partner is not None:
                taken.add(id(partner))
                pairs.append((root, partner))
            if partner is None or not _tame(root, guess, partner):
                # Next to a branch point the corrector is ill-conditioned, and its own test is used.
                self.settled &= self.at_branch_point and not (root.block or root.value.imag)
        return pairs


def distinct(pairs: list[tuple[Root, Root]]) -> list[tuple[Root, Root]]:
    """Without the further copies of a multiple root."""
    kept: list[tuple[Root, Root]] = []
    for a, b in pairs:
        if not any(a.twin_of(c) and b.twin_of(d) for c, d in kept):
            kept.append((a, b))
    return kept


def _partner(guess: complex, others: list[Root], taken: set[int]) -> Root | None:
    """The nearest root; of several equal ones, the first that has no partner yet."""

    def distance(root: Root) -> float:
        gap = abs(root.value - guess)
        return gap * (1 + _TAKEN) + root.blur if id(root) in taken else gap

    return min(others, key=distance, default=None)


def _tame(root: Root, guess: complex, partner: Root) -> bool:
    """Whether the root crosses the axis at most once, as the two ends show."""
    start, end, noise = root.value, partner.value, root.noise + partner.noise
    error, nearest = abs(end - guess) - noise, min(abs(start.real), abs(end.real))
    same_side = root.unstable == partner.unstable
    if (same_side and nearest > error) or (root.on_axis and partner.on_axis):
        return True
    if error > 0.3 * abs(end - start) or root.weight != partner.weight:
        return False
    drift = abs(end.real - guess.real) - noise
    return drift < 0.5 * abs(end.real - start.real) or (
        same_side and nearest > 2 * drift + error / 8
    )


def survey(setting: Setting, curves: Sequence[list[Step]], max_nodes: int) -> list[list[Interval]]:
    """For each curve, its intervals in order. A curve of one step has one, of no length."""
    curves = [spaced(setting, steps) for steps in curves]
    samples = iter(_sample(setting, [step for steps in curves for step in steps], max_nodes))
    rows = [[next(samples) for _ in steps] for steps in curves]
    result = [[Interval(*ends) for ends in pairwise(row if row[1:] else row * 2)] for row in rows]
    limits = [len(intervals) + _MAX_SAMPLES for intervals in result]
    tried: set[Interval] = set()
    while True:
        doubtful = [
            interval
            for intervals, limit in zip(result, limits, strict=True)
            for interval in (intervals if len(intervals) < limit else ())
            if not interval.settled and interval not in tried and interval.divisible
        ]
        tried.update(doubtful)
        middles = {
            i: step for i in doubtful if (step := middle(i.first.step, i.second.step, i.cut))
        }
        if not middles:
            return result
        new = dict(zip(middles, _sample(setting, list(middles.values()), max_nodes), strict=True))
        result = [[part for i in intervals for part in _halves(i, new)] for intervals in result]


def places_of(criticals: Sequence[tuple[RootCondition, float]]) -> list[tuple[int, float]]:
    """Block and frequency of each copy of some critical roots."""
    return [(c.block, omega) for c, omega in criticals for _ in range(c.multiplicity)]


def samples_of(intervals: Sequence[Interval]) -> list[Sample]:
    """A curve's samples in order."""
    first = intervals[0].first
    return [first, *(i.second for i in intervals if i.second is not i.first)]


def _halves(interval: Interval, middles: dict[Interval, Sample]) -> list[Interval]:
    if (sample := middles.get(interval)) is None:
        return [interval]
    return [Interval(interval.first, sample), Interval(sample, interval.second)]


def _sample(setting: Setting, steps: list[Step], max_nodes: int) -> list[Sample]:
    if not steps:
        return []
    z = np.array([step.z[: setting.size] for step in steps])
    tangents = np.array([step.tangent[: setting.size] for step in steps])
    found = stabilities(
        setting.steady,
        z,
        setting.rate,
        directions=tangents,
        widths=local_widths(setting, z),
        max_nodes=max_nodes,
    )
    samples = []
    for step, stability in zip(steps, found, strict=True):
        known = places_of(problem_of(step).criticals(step.z)) + setting.neutral
        samples.append(Sample(step, stability.without(known) if known else stability))
    return samples
