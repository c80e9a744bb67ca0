"""One curve of folds, branch points or Hopf points, with the special points on it."""

from dataclasses import dataclass, field

import numpy as np

from contin._continuation import (
    NOT_PERSISTENT,
    Crossing,
    EquilibriumCurve,
    Event,
    Hopf,
    Interval,
    OnAxis,
    Path,
    Setting,
    Step,
    between,
    event_at,
    extended,
    find_events,
    first_step,
    fraction_along,
    problem_of,
    samples_of,
    survey,
    zeros_along,
)
from contin._normal_forms import Critical, first_lyapunov, first_lyapunovs, fold_coefficient
from contin._results import Curve, Stop, stop
from contin._studies.steady.checks import states_at
from contin._studies.steady.points import event_type, mode_of
from contin._typing import Array

_BESIDE_POLE = 3e-3  # of a step


@dataclass(eq=False)
class Findings:
    """A traced curve and what lies on it."""

    type: str
    intervals: list[Interval]
    stops: tuple[Stop, Stop]
    events: list[tuple[str, Event]] = field(default_factory=list)
    lost: list[Interval] = field(default_factory=list)
    l1: Array | None = None
    ends: dict[int, Array] = field(default_factory=dict)  # the z of a point at end 0 or -1

    @property
    def steps(self) -> list[Step]:
        """The steps in order."""
        return [sample.step for sample in samples_of(self.intervals)]


def curve_type(root: OnAxis) -> str:
    """The type of the curve along which this root stays on the axis."""
    if root.omega:
        return "hopf"
    condition = root.condition
    plain = not (condition.block or condition.multiplicity > 1 or isinstance(condition, Crossing))
    return "fold" if plain else "branch_point"


def step_at(setting: Setting, z: Array, root: OnAxis) -> Step | None:
    """A first step on the curve through z on which this root is critical."""
    if root.condition.block and root.condition.block in setting.steady.turning and not root.omega:
        return None  # the root of the rotation is zero everywhere
    if root.condition.multiplicity > 1:
        fitted = root.condition.refitted(setting, setting.steady.at(z), root.omega, setting.widths)
        root = root._replace(condition=fitted)
    conditions, guess = extended(setting, z, [root])
    step = first_step(EquilibriumCurve(setting, conditions, guess), guess)
    return step and step.problem.rebased(step)


def persists(path: Path) -> bool:
    """False for a branch point that the second parameter destroys."""
    return NOT_PERSISTENT not in path.stops or len(path.steps) > 4


def examine(setting: Setting, type: str, path: Path, max_nodes: int) -> Findings:
    """Survey a traced curve and locate its special points."""
    findings = Findings(type, survey(setting, [path.steps], max_nodes)[0], path.stops)
    if type != "branch_point":
        _drop_mirror_half(findings)
    events, findings.lost = find_events(findings.intervals)
    findings.events = [(event_type(setting, event), event) for event in events]
    own, steady = problem_of(path.steps[0]).criticals(path.steps[0].z)[0][0], setting.steady
    if own.multiplicity * steady.copies[own.block] > 1 or (steady.turning and own.block):
        return findings  # the coefficients of a simple root mean nothing here
    if type == "hopf":
        findings.events += [("bautin", event) for event in _bautin_points(setting, findings)]
    elif type == "fold":
        steps = findings.steps
        zeros = zeros_along(steps, list(map(_quadratic, steps)), _quadratic)
        findings.events += [("cusp", _event(findings, step)) for step in zeros]
    return findings


def as_curve(setting: Setting, findings: Findings) -> Curve:
    """The result for the user."""
    samples = samples_of(findings.intervals)
    z = np.array([sample.step.z for sample in samples])
    unstable, l1 = np.array([sample.stability.unstable for sample in samples]), findings.l1
    for end, point in findings.ends.items():
        place = len(z) if end else 0
        z = np.insert(z, place, np.append(point, 0.0), axis=0)
        unstable = np.insert(unstable, place, unstable[end])
        l1 = None if l1 is None else np.insert(l1, place, np.nan)
    middle = samples[len(samples) // 2].step
    mode = mode_of(setting, OnAxis(*problem_of(middle).criticals(middle.z)[0]))
    return Curve(
        system=setting.steady.system,
        type=findings.type,
        mode=setting.steady.space.label(mode),
        parameters=dict(zip(setting.steady.names, setting.values(z).T, strict=True)),
        unstable=unstable,
        stops=findings.stops,
        states=states_at(setting, z),
        omega=z[:, -1] if findings.type == "hopf" else None,
        l1=l1,
    )


def _drop_mirror_half(findings: Findings) -> None:
    """Through the tip of a pitchfork a curve runs back over itself, on the other arm."""
    tips = [k for k, i in enumerate(findings.intervals) if i.at_branch_point and i.turns]
    if tips:
        start = tips[0] if tips[1:] else 0
        findings.intervals = findings.intervals[start : tips[:2][-1] + 1]
        findings.stops = (
            stop("special_point") if tips[1:] else findings.stops[0],
            stop("special_point"),
        )


def _event(findings: Findings, step: Step) -> Event:
    def remoteness(interval: Interval) -> float:
        along, off = fraction_along(interval.first.step, interval.second.step, step.z)
        return (max(-along, along - 1, 0) + off) * interval.length

    return event_at(step, min(findings.intervals, key=remoteness))


def _quadratic(step: Step) -> float:
    """A multiple of the fold's quadratic coefficient that is continuous along the curve."""
    problem = problem_of(step)
    (condition, _), steady = problem.criticals(step.z)[0], problem.setting.steady
    _, left, right = condition.vectors(problem.setting, steady.at(step.z), 0.0)
    whole, z, _ = steady.unfolded(step.z[: problem.setting.size], [])
    left, right = (whole.packed(steady.eigenfunction(0, vector)) for vector in (left, right))
    return fold_coefficient(whole, z, Critical(0, 0.0), left, right)


def _lyapunov(step: Step) -> float:
    problem = problem_of(step)
    condition, omega = problem.criticals(step.z)[0]
    z = step.z[: problem.setting.size]
    steady, z, (block,) = problem.setting.steady.unfolded(z, [condition.block])
    return first_lyapunov(steady, z, Critical(block, omega))


def _bautin_points(setting: Setting, findings: Findings) -> list[Event]:
    """Zeros of l1. It has a pole where another root is zero, and often a zero close by."""
    steps = findings.steps
    z, (hopf,) = np.array([step.z for step in steps]), problem_of(steps[0]).conditions
    assert isinstance(hopf, Hopf)
    steady, z, (block,) = setting.steady.unfolded(z, [hopf.block])
    findings.l1 = first_lyapunovs(steady, z[:, :-1], block, z[:, -1])
    samples = list(zip(steps, findings.l1.tolist(), strict=True))
    poles = [event for _, event in findings.events if not event.roots[-1].omega]
    for event in reversed(poles):
        ends = event.interval.first.step, event.interval.second.step
        fractions = [event.fraction - _BESIDE_POLE, event.fraction + _BESIDE_POLE]
        before, after = (between(*ends, part) if 0 < part < 1 else None for part in fractions)
        added = [
            (s, _lyapunov(s) if s is not ends[0] else np.nan) for s in (before, ends[0], after) if s
        ]
        place = findings.intervals.index(event.interval) + 1
        samples[place:place] = added
    zeros = zeros_along([step for step, _ in samples], [value for _, value in samples], _lyapunov)
    return [_event(findings, step) for step in zeros]
