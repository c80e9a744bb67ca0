"""Cycles and their bifurcations as results, and what the user should know of their accuracy."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from contin._galerkin import System
from contin._orbits.conserved.invariants import leak
from contin._orbits.crossings import BLURRED, Sample
from contin._orbits.cycle import Cycle
from contin._orbits.multipliers.eigen import faintest
from contin._orbits.multipliers.floquet import Floquet
from contin._orbits.problem import cycle_at, problem_of
from contin._orbits.resolution import Accuracy, quadrature_error, tail_share, time_error
from contin._results import Orbit, Point
from contin._typing import Array

_LISTED = 12  # multipliers, besides all that are larger than _LARGE
_LARGE = 0.5
_ROUGH = "a multiplier crosses the unit circle near this orbit, but could not be located exactly"
_APART = 5  # orbits between two stretches that are named apart in a warning
_DOUBTFUL = 1e-4  # a relative error that is warned of, unless the tolerance is loose
_COARSE = 3e-3  # the same for the share of the last modes
_KNOWN = 0.1  # an error of the trivial multiplier up to which its computed value is listed
_PLAIN = 1e-2  # a multiplier or an error this small leaves no doubt about a multiplier far from 1
_ROUNDING = 1e-15  # of the largest field, each in its own unit
_ON_CIRCLE = 1e-6  # at a bifurcation

Check = tuple[Sequence[float], float, str]  # a size for each cycle, its limit, and the warning


def orbit_of(cycle: Cycle, multipliers: Floquet, system: System, critical: bool = False) -> Orbit:
    """The result for a cycle; ``critical`` if it is at a bifurcation."""
    blocks = [block for block in multipliers.blocks.values() for _ in range(block.copies)]
    computed, error, _ = multipliers.trivial
    trivial = computed**cycle.symmetry.turns if error < _KNOWN else 1.0
    values = np.concatenate([[trivial], *(b.values**b.cycle.symmetry.turns for b in blocks)])
    modes = np.concatenate([[_trivial_mode(cycle)], *(block.dominant() for block in blocks)])
    order = np.lexsort((-values.imag, -np.abs(values)))
    least = faintest(cycle) ** cycle.symmetry.turns
    order = order[(np.abs(values[order]) >= least) & ((order > 0) | (not cycle.beats))]
    count = max(_LISTED, int(np.count_nonzero(np.abs(values) > _LARGE)))
    order = order[: count + (count < len(order) and values[order[count - 1]].imag > 0)]
    return replace(
        bare_orbit(cycle, system),
        multipliers=values[order],
        multiplier_modes=system._space.labels(modes[order]),
        unstable=outside(multipliers) if critical else multipliers.unstable,
        stable=multipliers.stable and not critical,
        trivial_error=cycle.symmetry.turns * multipliers.trivial.error,
    )


def bare_orbit(cycle: Cycle, system: System) -> Orbit:
    """The result without multipliers. Those of a loop would overflow."""
    size = max(system._functions, cycle.dde.modes)
    parameters = dict(zip(system.parameters, cycle.dde.own_parameters.tolist(), strict=True))
    anchor = cycle.anchor if cycle.laws else None
    return Orbit(
        system=system.with_parameters(parameters)._with_functions(size),
        period=cycle.period,
        edges=cycle.whole.mesh.edges,
        states=system._space.resize(_users_states(cycle), size),
        multipliers=np.zeros(0, dtype=complex),
        multiplier_modes=np.zeros(0, dtype=int),
        unstable=0,
        stable=False,
        error=max(time_error(cycle), quadrature_error(cycle)),
        trivial_error=np.nan,
        _anchor=cycle.dde.unscaled(anchor.state) if anchor else None,
        _anchor_is_steady=bool(anchor and anchor.steady),
    )


def _users_states(cycle: Cycle) -> Array:
    """In the user's units. An absent field is exactly zero."""
    states, sizes = cycle.embed(cycle.whole.values), cycle.magnitudes
    return cycle.dde.unscaled(np.where(sizes > _ROUNDING * sizes.max(), states, 0.0))


def outside(multipliers: Floquet) -> int:
    """At a bifurcation, the number of unstable multipliers besides the critical ones."""
    return int(np.count_nonzero(multipliers.levels() > max(_ON_CIRCLE, multipliers.noise)))


def critical_count(multipliers: Floquet) -> int:
    """How many are on the circle there, if the domain's symmetry may make several so."""
    repeats = multipliers.blocks[0].cycle.dde.space.repeats
    return int(np.count_nonzero(np.abs(multipliers.levels()) < _ON_CIRCLE)) * repeats


def _trivial_mode(cycle: Cycle) -> int:
    return int(cycle.dominant(cycle.slopes, cycle.modes)[0])


def sample_orbit(sample: Sample) -> Orbit:
    """The result for a sample."""
    system = problem_of(sample.step).frame.accuracy.system
    return orbit_of(cycle_at(sample.step), sample.floquet, system, sample.event is not None)


def sample_point(sample: Sample, orbit: Orbit) -> Point:
    """The special point at a sample that has an event."""
    event = sample.event
    assert event is not None
    block = sample.floquet.blocks[event.key]
    multiplier = complex(block.values[event.place] ** block.cycle.symmetry.turns)
    if event.type == "cycle_fold" and not event.precise:
        multiplier = 1 + 0j
    return Point(
        system=orbit.system,
        warnings=() if event.precise else (_ROUGH,),
        type=event.type,
        vary=tuple(problem_of(sample.step).frame.ranges),
        state=orbit.states[-1],
        modes=(orbit._space.label(block.dominant()[event.place]),),
        multiplicity=block.copies,
        period=orbit.period,
        multiplier=complex(multiplier.real, abs(multiplier.imag) * (event.type == "torus")),
        orbit=orbit,
    )


def accuracy_notes(
    cycles: Sequence[tuple[Cycle, Floquet]], accuracy: Accuracy, names: Sequence[str]
) -> list[str]:
    """Warnings for the stretches of a branch or curve that fall short of what was asked."""
    own = [cycle for cycle, _ in cycles]

    def shell(mode: int) -> int:
        return int(np.max(accuracy.system._space.label(mode)))

    checks: list[Check] = [
        (
            [_blur(multipliers) for _, multipliers in cycles],
            max(_DOUBTFUL, 300 * accuracy.tolerance),
            "the trivial multiplier is off by up to {:.0e} of the largest, and so may be the "
            "others. Their stability is known only so far, and a bifurcation there may be missing",
        ),
        (
            [m.error if m.noise < BLURRED else 0 for _, m in cycles],
            _PLAIN,
            "the mesh is too coarse for the eigenfunctions, so the multipliers may be off by "
            "{:.0e}",
        ),
        (
            [shell(multipliers.sampled) * multipliers.stable for _, multipliers in cycles],
            0,
            "the modes above {} were only sampled, and some of them are hardly damped, so another "
            "may be unstable",
        ),
        (
            [shell(min(multipliers.beyond, default=0)) for _, multipliers in cycles],
            0,
            "they are unstable to mode {}, which the truncation leaves out; ask for more modes",
        ),
    ]
    return shortfalls(own, accuracy, names, [*shape_checks(own, accuracy), *checks])


def shape_checks(cycles: Sequence[Cycle], accuracy: Accuracy) -> list[Check]:
    """Those that need no multipliers."""
    return [
        (
            [time_error(cycle) for cycle in cycles],
            10 * accuracy.tolerance,
            "the mesh in time does not reach the tolerance; the error is about {:.0e}",
        ),
        (
            [quadrature_error(cycle) for cycle in cycles],
            10 * accuracy.tolerance,
            "they change too sharply for the quadrature of a kernel; the error is about {:.0e}",
        ),
        (
            [leak(cycle) for cycle in cycles],
            max(_DOUBTFUL, 300 * accuracy.tolerance),
            "they miss the model's equations by {:.0e} of their amplitude in each period, because "
            "a sum that is constant at equilibria drifts along them",
        ),
        (
            [tail_share(cycle) for cycle in cycles],
            max(_COARSE, 10 * accuracy.tail),
            "the last modes hold up to {:.0e} of the amplitude, so the truncation is too coarse; "
            "ask for more modes",
        ),
    ]


def shortfalls(
    cycles: Sequence[Cycle], accuracy: Accuracy, names: Sequence[str], checks: Sequence[Check]
) -> list[str]:
    """A warning for each check that some of the cycles fail."""
    places = [list(accuracy.system.parameters).index(name) for name in names]
    values = np.array([cycle.dde.parameters[places] for cycle in cycles])
    return [
        f"orbits at {_stretches(names, values, bad)}: {text.format(max(sizes))}"
        for sizes, limit, text in checks
        if (bad := ~(np.array(sizes) <= limit)).any()
    ]


def stability_notes(samples: Sequence[Sample]) -> list[str]:
    """Warnings for changes of stability along a branch that no special point accounts for."""
    notes, low, high, since = [], 0.0, np.inf, samples[0]
    for each in samples:
        if each.event is not None:
            low, high = 0, np.inf
        elif each.floquet.noise < BLURRED:
            least = each.floquet.unstable
            most = int(np.count_nonzero(each.floquet.levels() > -each.floquet.noise))
            if least > high or most < low:
                values = np.array([[since.step.z[-1]], [each.step.z[-1]]])
                where = _stretches(list(problem_of(each.step).frame.ranges), values, np.ones(2))
                notes.append(
                    f"orbits at {where}: the number of unstable multipliers changes, but the "
                    "bifurcation could not be located"
                )
                low, high = 0, np.inf
            low, high, since = max(low, least), min(high, most), each
    return notes


def _blur(multipliers: Floquet) -> float:
    """The trivial multiplier's error relative to the largest; 0 if no other could mind it."""
    levels = multipliers.levels(0)
    error = max(
        multipliers.trivial.error / np.exp(levels.max(initial=0)), multipliers.trivial.doubt
    )
    # A relaxation cycle is ill-conditioned in its phase, but attracts by far more than that error.
    worst = levels.max(initial=-np.inf) + 2 * np.log1p(multipliers.trivial.error)
    if max(worst, np.log(multipliers.trivial.doubt + 1e-300)) < np.log(_PLAIN):
        return 0.0
    return float(error) if error > _PLAIN or (np.abs(levels) < 1).any() else 0.0


def _stretches(names: Sequence[str], values: Array, chosen: Array) -> str:
    """The ranges of the values [orbit, name] over the chosen orbits, split at the widest gap."""
    places = np.flatnonzero(chosen)
    gaps = np.diff(places, prepend=places[0])
    parts = np.split(places, [gaps.argmax()] if gaps.max() > _APART else [])
    texts = []
    for part in parts:
        ends = zip(names, values[part].min(axis=0), values[part].max(axis=0), strict=True)
        spans = ((n, " to ".join(dict.fromkeys([f"{a:.7g}", f"{b:.7g}"]))) for n, a, b in ends)
        texts.append(", ".join(f"{name} = {span}" for name, span in spans))
    return " and at ".join(texts)
