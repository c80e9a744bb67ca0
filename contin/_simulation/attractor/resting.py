"""Has a run come to rest? It must be close to a steady state, closing in, and the state stable."""

import numpy as np

from contin._galerkin import Steady, steady_problem, turning_ways
from contin._results import Trajectory
from contin._simulation.attractor.evidence import EXACT, Evidence, Verdict, scaled_norm
from contin._simulation.attractor.lyapunov import WHOLE_BLOCKS, exponents
from contin._spectrum import kinetic_rate, stabilities
from contin._typing import Array

_CLOSE = 1e-3  # relative to the fields' sizes
_SOLVED = 1e-10  # of the fields: a last step of Newton's method
_E_FOLDS = 3.0  # of growth that is no accident, however irregular the forcing
_LARGEST_SOLVED = 1100  # unknowns of a pattern, for Newton's method
_LARGEST_BLOCK = 64  # beyond this, following a perturbation is far cheaper than finding the roots


def rest(evidence: Evidence) -> Verdict | None:
    """Steady, or undecided near an unstable steady state; None if the run still moves."""
    record, scales = evidence.record, evidence.scales
    _, middle, last = evidence.thirds
    final = last[-1]
    if evidence.beat:  # a long season may only look like rest
        if evidence.window.start > evidence.end - evidence.beat:
            return None
        last = np.concatenate([evidence.window.since(evidence.end - evidence.beat).states, last])
    motion = scaled_norm(last - final, scales).max()
    if motion > 2 * _CLOSE:
        return None
    space = evidence.space
    flat = np.abs(space.variation(final) / scales).max(initial=0) <= 10 * _CLOSE
    dde = record.problem.dde
    solvable = dde.size <= _LARGEST_SOLVED and not turning_ways(dde, final / scales, 10 * _CLOSE)
    guesses = [space.constant(space.mass(final), len(final))] * int(
        flat and (solvable or dde.splits)
    )
    for guess in guesses + [final] * solvable:
        problem = steady_problem(record.problem.frozen(evidence.end), guess)
        target = _solve(problem, guess, scales)
        if target is None:
            continue
        before, now = (scaled_norm(part - target, scales).max() for part in (middle, last))
        distance = scaled_norm(record.states - target, scales)
        closing = now < min(_CLOSE, 0.8 * before, 0.1 * distance.max())
        if closing or now < 10 * record.problem.rtol:
            return _verdict(evidence, problem, target, now, distance)
    return None if solvable else _extrapolated(evidence, motion)


def _extrapolated(evidence: Evidence, motion: float) -> Verdict | None:
    """For a pattern that is too large for Newton's method, or free to turn.

    If its motion falls by a ratio q from one third to the next, it has motion / (1 - q) to go.
    """
    record, scales, final = evidence.record, evidence.scales, evidence.thirds[2][-1]
    before = scaled_norm(evidence.thirds[1] - final, scales).max() - motion
    distance = scaled_norm(record.states - final, scales)
    gap = motion / (1 - motion / before) if motion < 0.8 * before else np.inf
    if gap < min(_CLOSE, 0.1 * distance.max()) or motion < 10 * record.problem.rtol:
        return _verdict(evidence, None, final, gap if gap < _CLOSE else motion, distance)
    return None


def _solve(problem: Steady, guess: Array, scales: Array) -> Array | None:
    """The nearby steady state. At the edge of a function's domain, the guess has to do."""
    z = problem.unknowns(guess)
    for _ in range(30):  # enough for the slow convergence to a multiple root
        local = problem.at(z)
        if not (np.isfinite(local.residual).all() and np.isfinite(local.jacobian).all()):
            return guess
        rates = np.resize(problem.scales.rates, len(z))
        matrix = np.vstack([local.jacobian / rates[:, None], problem.laws])
        residual = np.append(local.residual / rates, np.zeros(len(problem.laws)))
        weights = np.resize(problem.dde.scaled(scales), len(z))
        step = np.linalg.lstsq(matrix * weights, residual)[0]
        z = z - step * weights
        if np.abs(step).max() < _SOLVED:
            left = np.abs(matrix @ (step * weights) - residual).max()
            return problem.state(z) if left <= _SOLVED * np.abs(matrix * weights).max() else None
        if np.abs(step).max() > 0.1:
            break
    return None


def _verdict(
    evidence: Evidence, problem: Steady | None, state: Array, gap: float, distance: Array
) -> Verdict:
    near = f"it is within {max(gap, EXACT):.0e} of a steady state"
    rate = _growth_rate(evidence, problem, state)
    if rate:
        return Verdict(
            "undecided",
            f"it is near a steady state that is unstable, with growth rate {rate:.3g}. Run for "
            "longer, or perturb the history",
        )
    if rate is None:
        evidence.notes.append(
            "the stability of the steady state that the run reached could not be checked in full: "
            "the equations have no derivative there, or not all of its roots were found"
        )
    reason = near if rate is None else f"{near} from which nothing grows"
    return Verdict("steady", reason, limit=state[None], distance=distance, frequencies=0)


def _growth_rate(evidence: Evidence, problem: Steady | None, state: Array) -> float | None:
    """That of the fastest perturbation; 0 if none grows, and None if that is not known."""
    run = evidence.record.problem
    if problem and not np.isfinite(problem.linearise(problem.unknowns(state)[None]).matrices).all():
        return None
    if not problem or problem.size > _LARGEST_BLOCK or evidence.driven:
        history = Trajectory.constant(state, -(run.memory or run.until), 0.0)
        # Blocks of whole periods, or the seasons would pass for scatter.
        least = WHOLE_BLOCKS * (evidence.beat or run.until / WHOLE_BLOCKS)
        later = run.with_history(history, least * np.ceil(run.until / least), evidence.end)
        if (found := exponents(later, 1, 0.0, evidence.scales)) is None:
            return None
        if (rate := float(found.exponents[0])) > 3 * found.errors[0]:
            return rate
        return None if evidence.driven and rate * later.until > _E_FOLDS else 0.0
    z = problem.unknowns(state)[None]
    stability = stabilities(problem, z, kinetic_rate(problem, z))[0]
    if stability.unstable:
        return max(root.value.real for root in stability.roots)
    return None if stability.unchecked else 0.0
