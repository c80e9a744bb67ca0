"""The verb ``simulate``."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from contin._errors import InputError
from contin._galerkin import System, Truncation, check_room, steady_problem
from contin._model import parse_number, whole_number
from contin._results import Simulation, verb
from contin._simulation import (
    Initial,
    Problem,
    Record,
    damped_instability,
    deepened,
    default_engine,
    diagnose,
    find_engine,
    forgotten_past,
    grown_errors,
    is_driven,
    lost_in_trough,
    may_hold_pulses,
    record,
    underflown,
    unmet_conditions,
    window_samples,
    with_enough_lags,
)
from contin._simulation.compiler import BuildError
from contin._spectrum import ENDLESS, ill_posed, kinetic_rate, symbol_tail, unfit_quadrature
from contin._studies.simulate.beginning import Beginning, Earlier, Source, finer, reduced
from contin._typing import Array

RTOL = 1e-7
_SAMPLES = 2001
_TIGHTEST, _LOOSEST = 1e-13, 1e-2  # rtol
_MOST_MODES = 512  # that are chosen automatically
_MOST_DENSE_MODES = 128  # where the transforms are matrices
_TOLERATED_TAIL = 1e-3  # the last modes' share beyond which a run is called under-resolved
_LEAST_TAIL, _LEAST_SLOW_TAIL, _MOST_TAIL = 1e-8, 1e-5, 1e-4  # that share, as it is aimed for
_MOST_NUMBERS = 1 << 28  # in the samples
_COPIES, _WORKSPACE = 4, 500  # of the states that are kept; the engine's numbers for each field
_DENSE = 100  # bytes for each entry of a matrix that couples all coefficients
_SKETCHED = 400  # functions
_MOST_EXPONENTS = 64
_LARGEST = 1e100  # time or tolerance


@verb
def simulate(
    source: Source,
    until: float,
    *,
    initial: Initial | Earlier | None = None,
    engine: str | None = None,
    rtol: float = RTOL,
    atol: float | None = None,
    samples: int = _SAMPLES,
    lyapunov: int | None = None,
) -> Simulation:
    """Integrate from time 0 to ``until``, and say what the run tends to.

    ``source`` is a model, a system, or a result to start from: a simulation or an orbit is
    continued, and an equilibrium or a point is perturbed. Given a model, the truncation is raised
    until the last modes hold next to nothing. The equations may hold t in any way.

    ``initial`` is the history. It maps fields to numbers, expressions in x (y) and t, or
    functions ``f(x, t)`` or ``f(x, y, t)``; fields left out rest at the equilibrium. It may also be
    an earlier result. By default it is the equilibrium, perturbed by about 1% in a way that excites
    every low mode and breaks every symmetry.

    ``engine`` is "jitcdde", "exponential" or "pydelay"; by default whichever of the first two
    should finish sooner. ``rtol`` and ``atol`` bound the error of a step. ``samples`` states are
    kept, at even times. ``lyapunov`` asks for that many exponents; by default they are computed if
    they decide the type.

    A run that blows up or is interrupted is returned as far as it got; its ``stop`` says why.
    """
    check_options(until=until, engine=engine, rtol=rtol, atol=atol, lyapunov=lyapunov)
    until, rtol = _positive(until, "until"), _positive(rtol, "rtol")
    atol = None if atol is None else _positive(atol, "atol")
    start = Beginning(source, initial, rtol)
    system, name, substituted = start.system, engine, []
    while True:
        _check_size(system, samples)
        smaller, history = reduced(system, start.history(system))
        problem = Problem(smaller, history, until, rtol, atol, clock=start.clock)
        refinable = system.automatic and _refinable(problem)
        name = name or default_engine(problem, provisional=refinable or bool(lyapunov))
        if why := unfit_quadrature(smaller, history.states[-1], name == "exponential"):
            raise InputError(f"the engine {name} cannot take this model: {why}")
        limit = max(_wanted_tail(problem) if refinable else _TOLERATED_TAIL, 3 * rtol)
        try:
            run, notes = _recorded(problem, name, samples, limit, refinable)
        except BuildError as error:
            if engine or name == "exponential":
                raise
            name, substituted = "exponential", [f"the engine exponential was used, because {error}"]
            continue
        if not refinable or run.unresolved_at is None or run.stop.reason == "interrupted":
            break
        system = finer(system)
    result = diagnose(run, system, name, lyapunov)
    notes += substituted
    warnings = [*start.warnings(system), *result.warnings, *notes, *_warnings(run, system, result)]
    return replace(result, warnings=tuple(dict.fromkeys(warnings)))


def _recorded(
    problem: Problem, engine: str, samples: int, limit: float, refinable: bool
) -> tuple[Record, list[str]]:
    """On one truncation. It is repeated if it shows its tolerances or its quadrature to be poor."""
    take = partial(record, find_engine(engine), samples=samples, limit=limit, give_up=refinable)
    run = take(problem)
    if run.stop.complete and (resized := problem.resized(run.states, run.peaks)):
        run = take(resized)
    notes: list[str] = []
    if not (refinable and run.unresolved_at is not None) and (deeper := deepened(run)):
        again = take(deeper)
        broke = again.t[-1] < run.t[-1] and again.stop.reason != "interrupted"
        broke &= not (refinable and again.unresolved_at is not None)
        run, notes = (run, [lost_in_trough(deeper)]) if broke else (again, [])
    while not (refinable and run.unresolved_at is not None):
        better, warning = with_enough_lags(run)
        if better is None:
            return run, [*notes, *underflown(run), *forgotten_past(run), *filter(None, [warning])]
        run = take(better)
    return run, notes


def check_options(**options: Any) -> None:
    """Refuse any of ``simulate``'s options that is out of its range."""
    for name in options.keys() & {"until", "rtol", "atol"}:
        if name != "atol" or options[name] is not None:
            _positive(options[name], name)
    if not _TIGHTEST <= (rtol := _positive(options.get("rtol", RTOL), "rtol")) <= _LOOSEST:
        raise InputError(f"rtol must be from {_TIGHTEST:g} to {_LOOSEST:g}, not {rtol:g}")
    whole_number(options.get("samples", 2), "samples", 2, _MOST_NUMBERS)
    if options.get("lyapunov") is not None:
        whole_number(options["lyapunov"], "lyapunov, the number of exponents,", 0, _MOST_EXPONENTS)
    if options.get("engine") is not None:
        find_engine(str(options["engine"]))


def _check_size(system: System, samples: int) -> None:
    space, fields = system._space, len(system.fields)
    dense = bool(Truncation.of(system).program.boundary)
    whole_number(samples, "samples", 2, _MOST_NUMBERS)

    def need(count: int) -> float:
        kept = _COPIES * (samples + window_samples(count * fields)) + _WORKSPACE * fields
        return 8.0 * count * fields * kept + dense * _DENSE * count**2 * (fields**2 + 2)

    if samples <= _SAMPLES:  # or else they are to blame
        check_room(space, system._functions, need, "for a run")
    whole_number(
        samples, "samples", 2, max(_MOST_NUMBERS // (system._functions * fields), _SAMPLES)
    )


def _refinable(problem: Problem) -> bool:
    """Whether more modes are affordable, and could help."""
    dde, space = problem.dde, problem.dde.space
    if dde.modes == 1 or not space.endless:
        return False
    quick = dde.finite_products or (space.planar and not dde.program.boundary)
    most = space.comparable(_MOST_MODES if quick else _MOST_DENSE_MODES)
    affordable = finer(problem.system)._functions <= most
    return affordable and ill_posed(*_sketch(problem.system, problem.history.states[-1])) is None


def _sketch(system: System, state: Array) -> tuple[System, Array]:
    """For a look at the symbol, which needs no more of a state in the plane than its outline."""
    if not system._space.planar or system._functions <= _SKETCHED:
        return system, state
    coarse = system._with_functions(_SKETCHED)
    return coarse, system._space.resize(state, coarse._functions)


def _wanted_tail(problem: Problem) -> float:
    """With x in the equations, a series that has set ends may fall only like a power."""
    slow = problem.dde.space.meets_ends and not problem.dde.finite_products
    least = _LEAST_SLOW_TAIL if slow else _LEAST_TAIL
    return float(np.clip(100 * problem.rtol, least, _MOST_TAIL))


def _dropped_mode(run: Record, result: Simulation) -> int | None:
    """A mode beyond the truncation in which the steady state that was reached may be unstable."""
    state = result.states[-1]
    if result.attractor.type != "steady" or not result._space.variation(state).any():
        return None
    if not result._space.endless:
        return None
    state = state[:1] if result.attractor.homogeneous else state
    frozen, state = _sketch(run.problem.frozen(run.t[-1]), state)
    steady = steady_problem(frozen, state)
    z = steady.unknowns(state)[None]
    first = result._space.held(result.system._functions)
    highest = symbol_tail(steady, z, first, kinetic_rate(steady, z)).highest[0]
    return int(highest) if 0 <= highest < ENDLESS else None


def _warnings(run: Record, system: System, result: Simulation) -> list[str]:
    found = [] if run.stop.complete else [f"the run {run.stop.message}"]
    homogeneous = run.problem.system.modes < system.modes
    hopeless = None if homogeneous else ill_posed(*_sketch(system, result.states[0]))
    if run.unresolved_at is not None:
        found.append(
            f"the run is under-resolved from t = {run.unresolved_at:.6g} on: the last of its "
            f"{system.modes} modes hold up to {run.tail:.1e} of a field"
            + ("" if hopeless else ". Use more modes")
        )
    if homogeneous:
        found.append(
            "the history is constant in space, so the run stays so, even if patterns would grow. "
            "To let them, add a term in x to the history"
        )
    elif hopeless:
        found.append(hopeless)
    elif (mode := _dropped_mode(run, result)) is not None:
        found.append(
            f"the run is steady on {system.modes} modes, but modes up to "
            f"{system._space.label(mode)} may be unstable there. Use at least "
            f"{system._space.stated(system._space.modes_for(mode, 2))} modes"
        )
    if not is_driven(find_engine(result.engine)) and may_hold_pulses(run.problem):
        found.append(
            f"the engine {result.engine} does not stop at jumps, and may step over a pulse of the "
            "history or the equations. Use the default engine"
        )
    if run.blurred_at is not None and run.stop.complete:
        found.append(
            f"the pulse or jump at t = {run.blurred_at:.6g} is so sharp that the rounding of time "
            "limits the accuracy. Make it wider and lower"
        )
    found += [] if hopeless else _checks(run, result)
    if not run.problem.dde.grid.resolved:
        found.append(
            "a coefficient or kernel is too rough for the quadrature, so accuracy is limited"
        )
    return found


def _checks(run: Record, result: Simulation) -> list[str]:
    """Those that take computing of their own."""
    checks = {
        "grown rounding errors": partial(grown_errors, run, find_engine(result.engine)),
        "unmet conditions": partial(unmet_conditions, run),
        "damped instabilities": partial(damped_instability, run, result.attractor.type == "steady"),
    }
    found = []
    for subject, check in checks.items():
        try:
            found.append(check())
        except KeyboardInterrupt:
            found.append(f"the check for {subject} was interrupted")
    return [text for text in found if text]


def _positive(value: object, name: str) -> float:
    number = parse_number(value, name)
    if number <= 0:
        raise InputError(f"{name} must be a positive number, not {number:g}")
    if number >= _LARGEST:
        raise InputError(f"{name} is too large: it must be below {_LARGEST:g}, not {number:g}")
    return number
