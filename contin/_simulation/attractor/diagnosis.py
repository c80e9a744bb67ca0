"""From the record of a run to a Simulation that says what it found."""

from dataclasses import replace

import numpy as np

from contin._galerkin import System, Truncation, pattern_of
from contin._results import Attractor, Lyapunov, Simulation, Trajectory
from contin._simulation.attractor import irregular
from contin._simulation.attractor.cycles import cycle
from contin._simulation.attractor.evidence import Evidence, Verdict, scaled_norm
from contin._simulation.attractor.lyapunov import exponents
from contin._simulation.attractor.resting import rest
from contin._simulation.attractor.settling import settling_time
from contin._simulation.breaks.switches import has_jumps
from contin._simulation.recording import Record
from contin._typing import Array

_RECENT_CYCLES = 8
_MOST_MODES = 5  # that are named
_FLAT = 1e-7  # of the fields: a pattern that is negligible however small rtol is
_FAINT = 1e-4  # of the swing: one that is negligible if it is also dying out
_REGULAR_TRACE = 1 << 14  # samples of the trace that are kept of a steady or periodic run


def diagnose(record: Record, system: System, engine: str, lyapunov: int | None) -> Simulation:
    """``system`` may have more modes than were integrated; the others are zero."""
    evidence, problem = Evidence(record), record.problem
    verdict, found = _judge(evidence, lyapunov)
    span = max(2 * problem.memory, problem.memory + _RECENT_CYCLES * evidence.cycle)
    recent = record.window.since(
        evidence.end
        - max(span, problem.memory + 2 * (verdict.period or problem.dde.forcing_period or 0))
    )
    trace = evidence.trace.since(evidence.start)
    if verdict.limit is not None and len(trace.times) > _REGULAR_TRACE:
        trace = trace.since(
            min(trace.times[-_REGULAR_TRACE], trace.end - 4 * (trace.end - recent.start))
        )
    return Simulation(
        system=system,
        engine=engine,
        rtol=problem.rtol,
        atol=float(problem.atols.min()),
        stop=record.stop,
        t=record.t,
        states=evidence.space.resize(record.states, system._functions),
        attractor=_attractor(evidence, verdict, system),
        lyapunov=found and replace(found, system=system),
        distance=verdict.distance,
        tail=record.tail,
        recent_t=recent.times.copy(),
        recent_states=evidence.space.resize(recent.states, system._functions),
        trace_t=trace.times.copy(),
        trace=trace.states.copy(),
        clock=problem.clock,
        warnings=tuple(evidence.notes),
    )


def _judge(evidence: Evidence, count: int | None) -> tuple[Verdict, Lyapunov | None]:
    record = evidence.record
    if not record.stop.complete:
        if count:
            evidence.notes.append("no Lyapunov exponents are computed for a run that ends early")
        return Verdict("undecided", "the run ended early"), None
    verdict = None
    try:
        verdict = rest(evidence) or cycle(evidence) or irregular.transient(evidence)
        if count == 0 or (verdict and count is None):
            return verdict or Verdict("undecided", "only Lyapunov exponents could tell"), None
        asked, count = (
            count or 0,
            count if verdict and count else max(count or 0, irregular.EXPONENTS),
        )
        found = exponents(
            evidence.continuation(irregular.duration(evidence)),
            count,
            evidence.cycle,
            evidence.scales,
        )
        evidence.notes += _doubts(record, found, asked)
        return verdict or irregular.by_exponents(evidence, found), found
    except KeyboardInterrupt:
        lost = "the Lyapunov exponents were" if verdict else "the diagnosis of the run was"
        evidence.notes.append(f"{lost} interrupted")
        return verdict or Verdict("undecided", "the diagnosis was interrupted"), None


def _doubts(record: Record, found: Lyapunov | None, asked: int) -> list[str]:
    dde, notes = record.problem.dde, []
    if found is None:
        return ["there are no Lyapunov exponents: the continuation that gives them breaks down"]
    if len(found.exponents) < min(asked, asked if record.problem.memory else dde.size):
        notes.append(
            f"only {len(found.exponents)} of the {asked} Lyapunov exponents could be computed: "
            "the next are too negative to follow"
        )
    if dde.modes > 1 and has_jumps(dde.program, with_state=True):
        notes.append(
            "the Lyapunov exponents leave out that a perturbation moves the jumps of the "
            "equations, so they and a type that rests on them may be wrong. Smooth the jumps"
        )
    return notes


def _attractor(evidence: Evidence, verdict: Verdict, system: System) -> Attractor:
    start = evidence.end - (verdict.period or (evidence.end - evidence.start) / 3)
    states = verdict.limit
    if states is None:
        states = evidence.window(np.linspace(start, evidence.end, 1024))
    dde = evidence.record.problem.dde
    homogeneous = _is_homogeneous(evidence, verdict, states)
    scaled = states / evidence.scales
    modes = (0,) if homogeneous else _leading_modes(dde, scaled)
    means = evidence.space.mean(states).mean(axis=0)
    moving = verdict.type != "steady"
    regular = verdict.limit is not None and not homogeneous
    amplitude = _half_ranges(evidence.trace, start) * moving
    return Attractor(
        system=system,
        type=verdict.type,
        reason=verdict.reason,
        homogeneous=homogeneous,
        modes=tuple(dict.fromkeys(map(evidence.space.label, modes)))[:_MOST_MODES],
        pattern=pattern_of(dde, scaled, modes[0]) if regular else None,
        mean=dict(zip(system.fields, means.tolist(), strict=True)),
        amplitude=dict(zip(system.fields, amplitude.tolist(), strict=True)),
        period=verdict.period,
        frequencies=verdict.frequencies,
        settling_time=settling_time(evidence, verdict),
    )


def _is_homogeneous(evidence: Evidence, verdict: Verdict, states: Array) -> bool:
    """Whether what varies in space is negligible, or is small and still dying out."""
    floor = max(_FLAT, 10 * evidence.record.problem.rtol)
    if scaled_norm(evidence.space.variation(states), evidence.scales).max() <= floor:
        return True
    early, middle, late = scaled_norm(evidence.space.variation(evidence.peaks), evidence.scales)
    # On the way to a weak pattern, the decay would slow down. Beats may make a fast one seem to.
    faint = late < min(0.5 * middle, _FAINT * evidence.swing)
    dying = faint or (late < 0.8 * middle and late / middle < 1.05 * middle / early)
    return bool(verdict.type != "steady" and dying and late < 0.01 * evidence.swing)


def _leading_modes(dde: Truncation, states: Array) -> tuple[int, ...]:
    """Those with at least a tenth of the strongest one's size, a constant level left out.

    That is the level which leaves the least in the high modes: the mean if the ends have zero
    slope, and the value there if they are held.
    """
    amounts, one = (
        dde.by_mode(states),
        dde.by_mode(dde.space.constant(np.ones(dde.fields), dde.modes)),
    )
    weights = one * np.arange(1.0, dde.modes + 1)[:, None] ** 4
    level = (weights * amounts.mean(axis=0)).sum(axis=0) / (weights * one).sum(axis=0)
    rest = (amounts - level * one)[:, : max(dde.held, 2)]
    sizes = np.sqrt((rest**2).sum(axis=0).sum(axis=1))
    if dde.space.repeats:  # so that modes which a symmetry makes equal keep their order
        sizes = np.round(sizes / sizes.max(), 2)
    order = np.argsort(-sizes, kind="stable")
    return tuple(order[sizes[order] >= 0.1 * sizes.max()].tolist())


def _half_ranges(trace: Trajectory, start: float) -> Array:
    """Each extreme is sought between the neighbours of the most extreme samples."""
    times = np.append(start, trace.times[trace.times > start])
    values = np.concatenate([trace(times[:1]), trace.states[trace.times > start]])
    best = np.hstack([np.argsort(sign * values, axis=0)[:4].ravel() for sign in (1, -1)])
    left, right = times[np.maximum(best - 1, 0)], times[np.minimum(best + 1, len(times) - 1)]
    halves: Array = np.ptp(trace(np.linspace(left, right, 257).ravel()), axis=0) / 2
    return halves
