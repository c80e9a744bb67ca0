"""All bifurcation curves that a set of critical points leads to, each traced once."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contin._continuation import (
    FREQUENCY_VANISHES,
    Crossing,
    EquilibriumCurve,
    Event,
    Hopf,
    OnAxis,
    Pace,
    Setting,
    Step,
    Traced,
    Zero,
    correct,
    problem_of,
    trace_both_ways,
    unit_row,
)
from contin._results import stop
from contin._studies.steady.curves import Findings, curve_type, examine, persists, step_at
from contin._studies.steady.points import same_place
from contin._typing import Array

MAX_CURVES = 400
# Lengths in which the box is a unit square.
_JOINED = 1e-3  # a Hopf curve that ends this near a Bogdanov-Takens point ends on it
_EDGE = 1e-9  # a point this far outside lies on the edge
_MIRRORED = 1e-6  # two curves whose ends are this close may be mirror images
_EXTENT = 1e-3  # the weight of their extent beside their ends, since it depends on the steps
_SPREAD = 10  # the fastest rate counts as typical up to this many times a root's slope
_LOW_FREQUENCIES = 3e-2, 1e-2, 2e-3  # of the rate beside a Bogdanov-Takens point, tried in turn
_PUSHED = 1e-4  # of a zero root's equations: parameters that move them by more make a fold


class Seed(NamedTuple):
    """A point with a critical root, from which that root's curve can be traced."""

    z: Array
    root: OnAxis
    certain: bool = True  # False where it is only a guess that there is such a curve
    doubt: float = 0.0  # how far rounding may have moved it


class Atlas:
    """The curves and special points found so far."""

    def __init__(self, setting: Setting, pace: Pace, max_nodes: int) -> None:
        self.setting, self.pace, self.max_nodes = setting, pace, max_nodes
        self.seeds: deque[Seed] = deque()
        self.curves: list[Findings] = []
        self.events: list[tuple[str, Event]] = []
        self.untraced: list[Seed] = []
        self._traced: dict[tuple[str, int, int], list[tuple[Traced, Array]]] = {}

    def sow(self, event: Event, own: int = 0) -> None:
        """Take an event's critical roots as seeds, apart from the first ``own``."""
        self.seeds += [Seed(event.z, root, doubt=event.doubt) for root in event.roots[own:]]

    def grow(self) -> bool:
        """Trace the next seed's curve unless it is known. True if there is a new curve."""
        seed = self.seeds.popleft()
        type, block = curve_type(seed.root), seed.root.condition.block
        known = self._traced.setdefault((type, block, seed.root.condition.multiplicity), [])
        extra = [seed.root.omega] * seed.root.condition.unknowns
        if any(traced.covers(np.append(seed.z, extra), seed.doubt) for traced, _ in known):
            return False
        step = step_at(self.setting, seed.z, seed.root)
        if step is None or not self._inside(step.z):
            self.untraced += [seed] * (seed.certain and step is None)
            return False
        if not seed.certain and any(traced.covers(step.z) for traced, _ in known):
            return False
        path = trace_both_ways(step, self.pace)
        if path.interrupted:
            raise KeyboardInterrupt
        if not persists(path):
            condition = Zero(0, seed.root.condition.left, seed.root.condition.right)
            self.seeds.append(Seed(seed.z, OnAxis(condition, 0.0), certain=False))
            return False
        if len(path.steps) < 3 and not all(end.complete for end in path.stops):
            self.untraced += [seed] * seed.certain
            return False
        outline = self._outline(path.steps)
        mirrored = any(_alike(outline, other) for _, other in known)
        known.append((Traced(path.steps), outline))
        if not mirrored:
            self._add(examine(self.setting, type, path, self.max_nodes))
        return not mirrored

    def join_ends(self) -> None:
        """Let Hopf curves whose frequency vanishes end on their Bogdanov-Takens points."""
        places = [event.z for type, event in self.events if type == "bogdanov_takens"]
        for curve in self.curves:
            for end in (0, -1):
                if curve.stops[end] is not FREQUENCY_VANISHES or not places:
                    continue
                step = curve.steps[end]
                gaps = [step.problem.length(np.append(z - step.z[:-1], 0)) for z in places]
                if min(gaps) < _JOINED:
                    curve.ends[end] = places[int(np.argmin(gaps))]
                    ended = stop("special_point")
                    curve.stops = (curve.stops[0], ended) if end else (ended, curve.stops[1])

    def _add(self, curve: Findings) -> None:
        events = self.events.copy()
        for type, event in curve.events:
            # Where two zero roots share a block, the other curve's equations are singular.
            if type != "double_turing" or len({root.condition.block for root in event.roots}) > 1:
                self.sow(event, own=1)
            repeated = (same_place(self.setting, event, e, False) for t, e in events if t == type)
            if not any(repeated):
                events.append((type, event))
            if type == "bogdanov_takens":
                self.seeds += self._hopf_seed(event)
        for step, end in zip((curve.steps[0], curve.steps[-1]), curve.stops, strict=True):
            if end is FREQUENCY_VANISHES:
                self.seeds += self._zero_seeds(step)
        self.curves, self.events = [*self.curves, curve], events

    def _hopf_seed(self, event: Event) -> list[Seed]:
        """A Hopf point of low frequency next to a Bogdanov-Takens point."""
        zero = event.roots[0].condition
        hopf = Hopf(zero.block, zero.left, zero.right)
        rate = _rate_beside(self.setting, event, zero.block)
        for part in _LOW_FREQUENCIES:
            guess = np.append(event.z, part * rate)
            problem = EquilibriumCurve(self.setting, [hopf], guess)
            step = correct(problem, guess, unit_row(len(guess), -1), 0.1)
            if step is not None and self._inside(step.z):
                return [Seed(step.z[:-1], OnAxis(hopf, step.z[-1]), certain=False)]
        return []

    def _zero_seeds(self, step: Step) -> list[Seed]:
        """The curve of zero roots on which a Hopf curve ends."""
        hopf, z = problem_of(step).criticals(step.z)[0][0], step.z[:-1]
        setting = self.setting
        if hopf.block or _pushed(setting, z, hopf.left):
            return [Seed(z, OnAxis(Zero(hopf.block, hopf.left, hopf.right), 0.0), certain=False)]
        crossing = Crossing(0, hopf.left, hopf.right)
        ways = np.diag(setting.widths)
        return [Seed(z, OnAxis(replace(crossing, across=way), 0.0), certain=False) for way in ways]

    def _inside(self, z: Array) -> bool:
        parts = (self.setting.values(z) - self.setting.ranges[:, 0]) / self.setting.widths
        return bool((np.abs(parts - 0.5) < 0.5 + _EDGE).all())

    def _outline(self, steps: list[Step]) -> Array:
        """Both ends, and the extent, in what a symmetry of the state leaves unchanged."""
        setting, z = self.setting, np.array([step.z for step in steps])
        states = (
            np.abs(setting.steady.coefficients(z)).max(axis=1).sum(axis=1) / setting.scales.sum()
        )
        hopf = isinstance(problem_of(steps[0]).conditions[0], Hopf)
        frequency = _EXTENT * np.log(z[:, -1]) if hopf else 0 * z[:, -1]
        table = np.column_stack([setting.values(z) / setting.widths, frequency, states])
        ends = table[[0, -1]] * (steps[0] is not steps[-1])
        return np.vstack(
            [np.sort(ends, axis=0), _EXTENT * table.min(axis=0), _EXTENT * table.max(axis=0)]
        )


def _pushed(setting: Setting, z: Array, left: Array) -> bool:
    """Whether the parameters act along a zero root's left vector, as they do at a fold."""
    size, local = setting.steady.size, setting.steady.at(z)
    pushes = np.abs(left @ setting.pushes(local)) * setting.widths
    terms = np.abs(left @ local.jacobian[:, :size]) @ np.resize(setting.scales, size)
    return bool(pushes.max() > _PUSHED * terms)


def _rate_beside(setting: Setting, event: Event, block: int) -> float:
    """About the frequency that the pair born at a double zero root reaches within the box."""
    longest = float(setting.steady.at(event.z).block(block).memory.span)
    # The second root passes through zero along the curve, at a slope of that order.
    slopes = [abs(root.slope) for root, _ in event.interval.crossings if root.block == block]
    rate = min(setting.rate, _SPREAD * min(slopes, default=np.inf)) or setting.rate
    return 1 / max(1 / rate, longest)


def _alike(outline: Array, other: Array) -> bool:
    """Whether two curves are mirror images, which lie on top of each other in the plane."""
    return bool(np.abs(outline - other).max() < _MIRRORED)
