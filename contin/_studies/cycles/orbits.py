"""The verb ``orbits``."""

from collections.abc import Mapping
from numbers import Integral, Real

from contin._continuation import Step
from contin._errors import ComputationError, InputError
from contin._galerkin import System
from contin._orbits import (
    DRIFTS,
    Accuracy,
    continued_run,
    cycle_beside,
    cycle_of,
    drifts,
    from_cycle,
    from_fold,
    from_transient,
    simulated,
)
from contin._progress import progress
from contin._results import LOOPS, Branch, Orbit, Orbits, Point, Result, Simulation, verb
from contin._studies.bases import in_faster_basis
from contin._studies.cycles.family import Family
from contin._studies.cycles.forced import forced_step, is_forced
from contin._studies.cycles.meetings import SWITCHES
from contin._studies.ranges import Range, Ranges, checked_ranges, checked_step
from contin._studies.steady.branch import branch
from contin._studies.steady.start import Source, system_of

TOLERANCE = 1e-7
_MOST_DEPTH = 8
_NO_CYCLE = ("steady", "quasiperiodic", "chaotic")


@verb
@in_faster_basis
def orbits(
    source: Source | Branch | Orbit | Simulation,
    vary: Mapping[str, Range] | None = None,
    /,
    *,
    depth: int = 2,
    tolerance: float = TOLERANCE,
    step: float = 0.05,
    **more: Range,
) -> Orbits:
    """Follow periodic orbits over one parameter's range, with their multipliers and bifurcations.

    From a model, an equilibrium or a branch, these are the orbits born at all its Hopf points in
    the range. From a Hopf point, a period doubling or a branch point of cycles, they are those born
    there. From an orbit, a simulation or any other point of cycles, they are the branch through it.
    From a homoclinic or heteroclinic loop, they are those that tend to it.
    From a model with [forcing], they are the response that its unforced equilibrium turns into.

    ``depth`` is the number of doublings and branch points in a row at which the new branch is
    followed too. ``tolerance`` bounds an orbit's error, relative to its amplitude. ``step`` is the
    longest step, as a fraction of the range.
    """
    check_options(depth=depth, tolerance=tolerance, step=step)
    system = source.system if isinstance(source, Branch | Orbit | Simulation) else system_of(source)
    if isinstance(source, Branch) and vary is None and not more:
        vary = source.vary
    ranges = checked_ranges(system.model, vary, more, 1)
    forced = is_forced(system, ranges)
    if isinstance(source, Orbit | Simulation) or (
        isinstance(source, Point) and (source.type == "hopf" or source.orbit is not None)
    ):
        check_within(system, ranges)
    elif forced and not isinstance(source, Result):
        source = system
    elif not isinstance(source, Branch):
        source = branch(source, ranges)
    with progress("orbits") as advance:
        start = source if isinstance(source, System) else source.system
        family = Family(Accuracy(start, tolerance), ranges, step, depth, advance)
        _seed(family, source)
        family.complete()
        family.classify()
    return family.result()


def _seed(family: Family, source: System | Branch | Point | Orbit | Simulation) -> None:
    if isinstance(source, System):  # a forced one
        first, notes = forced_step(family.accuracy, family.ranges)
        family.notes += notes
        family.add_through(first)
        return
    family.notes += source.warnings if isinstance(source, Branch) else source.system.model.warnings
    if isinstance(source, Branch):
        _seed_from_branch(family, source)
    elif isinstance(source, Point) and source.type in ("hopf", *SWITCHES):
        family.add_births([source])
    else:
        family.add_through(_through(source, family.accuracy, family.ranges))


def _seed_from_branch(family: Family, source: Branch) -> None:
    name, (low, high) = family.name, family.ranges[family.name]
    if name not in source.vary:
        raise InputError(f"the branch varies {next(iter(source.vary))}, not {name}")
    points = [point for point in source.points("hopf") if low <= point.parameters[name] <= high]
    family.add_births(points)
    family.interrupted = any(end.reason == "interrupted" for end in source.stops)
    if not points:
        family.notes.append(
            f"the equilibrium has no Hopf point for {name} from {low:g} to {high:g}, so no orbit "
            "is born there. Widen the range to one, or start from a simulation"
        )


def _through(source: Point | Orbit | Simulation, accuracy: Accuracy, ranges: Ranges) -> Step:
    if isinstance(source, Simulation):
        return _from_run(source, accuracy, ranges)
    if isinstance(source, Point) and source.type in LOOPS:
        beside = cycle_beside(source, accuracy, ranges)
        if beside is None or (step := from_fold(beside, accuracy, ranges)) is None:
            raise ComputationError("no cycle could be found beside the loop")
        return step
    orbit = source.orbit if isinstance(source, Point) else source
    assert isinstance(orbit, Orbit)
    if (cycle := cycle_of(orbit)).at_rest and not cycle.beats:
        raise InputError("this orbit is the Hopf point of its branch; start from that point")
    exact = None if isinstance(source, Point) else from_cycle(cycle, accuracy, ranges)
    if (step := exact or from_fold(cycle, accuracy, ranges)) is None:
        raise ComputationError(f"the orbit cannot be continued in {next(iter(ranges))}")
    return step


def _from_run(run: Simulation, accuracy: Accuracy, ranges: Ranges) -> Step:
    kind = run.attractor.type
    cycle = None if kind == "steady" and not run.system.model.forcing else simulated(run)
    if cycle is not None and drifts(cycle):
        raise InputError(f"the orbits near the end of the simulation are not followed: {DRIFTS}")
    step = None
    if cycle is not None and not (step := from_cycle(cycle, accuracy, ranges)) and not cycle.beats:
        step = from_transient(cycle, accuracy, ranges)
    if step is None and kind not in _NO_CYCLE and (later := continued_run(run)):
        step = from_cycle(later, accuracy, ranges)
    if step is not None:
        return step
    if cycle is None:
        raise InputError(f"the simulation does not end near a periodic orbit: it is {kind}")
    raise ComputationError(
        f"found no periodic orbit near the end of the simulation, which is {kind}; "
        "simulate for longer"
    )


def check_options(*, depth: int = 0, tolerance: float = TOLERANCE, step: float = 0.05) -> None:
    """Refuse values out of range."""
    checked_step(step)
    if not isinstance(depth, Integral) or not 0 <= depth <= _MOST_DEPTH:
        raise InputError(f"depth must be a whole number from 0 to {_MOST_DEPTH}, not {depth!r}")
    if not isinstance(tolerance, Real) or not 1e-11 <= tolerance <= 1e-3:
        raise InputError(f"tolerance must be a number from 1e-11 to 1e-3, not {tolerance!r}")


def check_within(system: System, ranges: Ranges) -> None:
    """A cycle is continued from where it is, so that must be inside the ranges."""
    for name, (low, high) in ranges.items():
        if not low <= (value := system.parameters[name]) <= high:
            raise InputError(
                f"the start is at {name} = {value:.7g}, outside the range from {low:g} to {high:g}"
            )
