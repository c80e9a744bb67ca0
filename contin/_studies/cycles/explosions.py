"""Canard explosions too steep to follow: the branch beyond one is reached by a run in time.

Within an explosion the parameter is constant to many digits, so two branches that end at the same
value are the two sides of one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

import numpy as np

from contin._continuation import Step
from contin._orbits import (
    EXPLODES,
    SAME_EXPLOSION,
    Arm,
    Event,
    Sample,
    cycle_at,
    past_explosion,
    problem_of,
    sample_orbit,
    sample_point,
)
from contin._results import OrbitBranch, Point, Stop

_SHIFTS = (1e-3, -1e-3, 1e-4, -1e-4)  # of the range: where a cycle beyond it is looked for
_BESIDE = 1e-2  # of the range: where blurred multipliers are put down to the explosion
_SHARP = 1e-6  # the error of multipliers that are not blurred
_KNOWN = 1e-2  # of the period: a cycle that lies on a branch
_ALONE = Stop(
    "unresolved",
    "the parameter stands still while the multipliers are lost, as in a canard explosion, and no "
    "cycle was found beyond; start from a simulation to look for one",
)


@dataclass(eq=False)
class Explosion:
    """One end of a branch."""

    branch: int
    end: int  # 0 or 1
    samples: list[Sample]  # towards that end
    other: "Explosion | None" = None
    tried: bool = False

    @property
    def value(self) -> float:
        """Of the parameter."""
        return float(self.samples[-1].step.z[-1])

    @property
    def period(self) -> float:
        """Of the last orbit."""
        return cycle_at(self.samples[-1].step).period

    @property
    def stop(self) -> Stop:
        """With what lies beyond."""
        if self.other is None:
            return _ALONE
        text = f"goes on beyond a canard explosion, with period {self.other.period:.5g}"
        return Stop("special_point", text)

    @property
    def _width(self) -> float:
        return problem_of(self.samples[-1].step).frame.widths[0]

    @property
    def _side(self) -> float:
        """From which the branch comes to the explosion."""
        offsets = np.array([each.step.z[-1] for each in self.samples]) - self.value
        clear = offsets[np.abs(offsets) > SAME_EXPLOSION * self._width]
        return float(np.sign(clear[-1] if len(clear) else offsets[0]))

    def join(self, others: Sequence["Explosion"]) -> None:
        """Find its other side, if that is among these."""
        for other in others:
            if other.other is None and abs(other.value - self.value) < SAME_EXPLOSION * self._width:
                self.other, other.other = other, self
                return

    def fold(self) -> Point | None:
        """If both branches come from one side, they turn within it."""
        if self.other is None or self._side != self.other._side:
            return None
        nearer = min(self, self.other, key=lambda each: each.value * self._side)
        last = replace(nearer.samples[-1], event=Event("cycle_fold", 0, 0, precise=False))
        return sample_point(last, sample_orbit(last))

    def beyond(self, branches: Sequence[OrbitBranch]) -> Iterator[Step]:
        """Steps on attracting cycles beside it that are on none of the branches so far."""
        step = self.samples[-1].step
        frame = problem_of(step).frame
        ((low, high),) = frame.ranges.values()
        for value in self.value + self._width * np.array(_SHIFTS):
            if self.other is None and low < value < high:
                found = past_explosion(cycle_at(step), value, frame.accuracy, frame.ranges)
                if found and not any(_holds(b, value, cycle_at(found).period) for b in branches):
                    yield found

    def note(self, name: str) -> str:
        """The warning, which is the same from both sides."""
        if self.other is None:
            return f"a branch of orbits stops at {name} = {self.value:.7g}: {self.stop.message}"
        short, long = sorted((self, self.other), key=lambda each: each.period)
        return (
            f"the canard explosion at {name} = {short.value:.7g} is too steep to follow: its "
            f"orbits between the periods {short.period:.5g} and {long.period:.5g} are left out. "
            "Beside it the multipliers are blurred, so a bifurcation there may be missing"
        )


def blurred_end(arm: Arm) -> list[Sample]:
    """The last samples, if an explosion's warning covers their accuracy."""
    if arm.stop is not EXPLODES:
        return []
    last = arm.samples[-1].step
    reach = _BESIDE * problem_of(last).frame.widths[0]
    near = takewhile(lambda each: abs(each.step.z[-1] - last.z[-1]) < reach, arm.samples[::-1])
    return [each for each in near if each.floquet.noise > _SHARP]


def _holds(branch: OrbitBranch, value: float, period: float) -> bool:
    return any(
        min(values) <= value <= max(values)
        and (1 - _KNOWN) * min(periods) < period < (1 + _KNOWN) * max(periods)
        for values, periods in zip(pairwise(branch.values), pairwise(branch.periods), strict=True)
    )
