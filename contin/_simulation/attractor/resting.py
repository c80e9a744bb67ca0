"""Has a run come to rest? It must be close to a steady state, closing in, and the state stable."""

from dataclasses import replace

import numpy as np

from contin._galerkin import Steady, steady_problem
from contin._results import Trajectory
from contin._simulation.attractor.evidence import Evidence, Verdict, scaled_norm
from contin._simulation.attractor.lyapunov import exponents
from contin._simulation.engine import Problem
from contin._spectrum import kinetic_rate, stabilities
from contin._typing import Array

_CLOSE = 1e-3  # relative to the fields' sizes
_LARGEST_BLOCK = 64  # beyond this, following a perturbation is far cheaper than finding the roots


def rest(evidence: Evidence) -> Verdict | None:
    """Steady, or undecided near an unstable steady state; None if the run still moves."""
    record, scales = evidence.record, evidence.scales
    _, middle, last = evidence.thirds
    final = last[-1]
    motion = scaled_norm(last - final, scales).max()
    if motion > 2 * _CLOSE:
        return None
    space = evidence.space
    flat = np.abs(space.variation(final) / scales).max(initial=0) <= 10 * _CLOSE
    for guess in [space.constant(space.mean(final), len(final))] * int(flat) + [final]:
        problem = steady_problem(record.problem.system, guess)
        target = _solve(problem, guess, scales)
        if target is None:
            continue
        before, now = (scaled_norm(part - target, scales).max() for part in (middle, last))
        distance = scaled_norm(record.states - target, scales)
        closing = now < min(_CLOSE, 0.8 * before, 0.1 * distance.max())
        if closing or now < 10 * record.problem.rtol:
            return _verdict(record.problem, problem, target, now, distance)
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
        if np.abs(step).max() < 1e-10:
            left = np.abs(matrix @ (step * weights) - residual).max()
            return problem.state(z) if left <= 1e-10 * np.abs(matrix * weights).max() else None
        if np.abs(step).max() > 0.1:
            break
    return None


def _verdict(run: Problem, problem: Steady, state: Array, gap: float, distance: Array) -> Verdict:
    if (rate := _growth_rate(run, problem, state)) > 0:
        return Verdict(
            "undecided",
            f"it is near a steady state that is unstable, with growth rate {rate:.3g}. Run for "
            "longer, or perturb the history",
        )
    reason = f"it is within {max(gap, 1e-16):.0e} of a steady state from which nothing grows"
    return Verdict("steady", reason, limit=state[None], distance=distance, frequencies=0)


def _growth_rate(run: Problem, problem: Steady, state: Array) -> float:
    """That of the fastest perturbation, or 0 if none is seen to grow."""
    z = problem.unknowns(state)[None]
    if not np.isfinite(problem.linearise(z).matrices).all():
        return 0.0
    if problem.size > _LARGEST_BLOCK:
        history = Trajectory.constant(state, -(run.memory or 1.0), 0.0)
        found = exponents(replace(run, history=history), 1, 0.0)
        return (
            float(found.exponents[0]) if found and found.exponents[0] > 3 * found.errors[0] else 0.0
        )
    stability = stabilities(problem, z, kinetic_rate(problem, z))[0]
    return max(root.value.real for root in stability.roots) if stability.unstable else 0.0
