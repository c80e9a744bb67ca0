"""Instabilities that a long step damps.

An implicit step that is far longer than an oscillation wipes it out, whether it should decay or
grow. So where the run is slow, the roots of the equations frozen there must not be unstable.
"""

from collections.abc import Iterator

import numpy as np

from contin._galerkin import Linearisation, steady_problem
from contin._simulation.attractor.evidence import scaled_norm
from contin._simulation.recording import Record
from contin._space import Space
from contin._spectrum import find_roots, kinetic_rate
from contin._typing import Array

_EVEN, _EARLY = 16, 8  # samples looked at: evenly spaced, and closing in on the start
_UNRESOLVED = 2.0  # a root's modulus times the step, beyond which the step cannot follow it
_STIFF = 8.0  # the same for a generous bound on the roots, below which none is computed
_E_FOLDS = 15.0  # of growth, which lift the errors of a run to the size of its fields
_SLOW = 0.1  # of a field: its change over the longest delay, for the state to count as frozen
_SAME = 1e-3  # of the fields: states this close have the same roots, and count as flat in space
_AT_REST = 1e-12  # of the fields: a run that has moved less sits on an equilibrium, rightly
_LARGEST_BLOCK = 64  # coefficients of a pattern, whose modes are coupled
_MOST_PATTERNS = 4  # whose roots are computed
_SLOWEST = 1e-2  # of the kinetics: a root of a pattern that dropping its last modes could make
_FORGOTTEN = 5.0  # e-folds of growth over a delay, which make its term negligible


def damped_instability(run: Record, steady: bool) -> str | None:
    """The warning, if there is one. The end of a ``steady`` run has been found stable already."""
    if not run.stop.complete:
        return None
    total, onset, fastest = 0.0, np.inf, 0j
    for sample, span, root in _unresolved_roots(run, steady):
        total += root.real * span
        if root.real > 0 and run.t[sample] < onset:
            onset, fastest = run.t[sample], root
    if total < _E_FOLDS:
        return None
    swing = f" and angular frequency {fastest.imag:.3g}" * bool(fastest.imag)
    return (
        f"the run follows a state that is unstable by t = {onset:.4g}, with growth rate "
        f"{fastest.real:.3g}{swing}: its long steps damp that instability, and the true solution "
        "leaves. To see where to, perturb the run there, or lower rtol"
    )


def _unresolved_roots(run: Record, steady: bool) -> Iterator[tuple[int, float, complex]]:
    """(sample, the time for which it stands, the worst root that the step there cannot follow)"""
    scales = np.where(run.peaks > 0, run.peaks, 1.0)
    last, last_time, root = None, 0.0, 0j
    space, samples = run.problem.dde.space, _suspects(run, scales, steady)
    splits = run.problem.dde.splits
    flat = {k for k in samples if splits and space.is_homogeneous(run.states[k], _SAME, scales)}
    patterns = [k for k in samples if k not in flat]
    for sample in sorted([*flat, *patterns[:: -1 - len(patterns) // _MOST_PATTERNS]]):
        state, time, step = run.states[sample], run.t[sample], run.paces[sample]
        gap = np.inf if last is None else scaled_norm(state - last, scales)
        # Between samples of a slow run, it has been growing all along. Others stand for a step.
        span = time - last_time if root.real > 0 and gap < 1 and _creeps(run, sample) else step
        if gap > _SAME:
            frozen = space.constant(space.mean(state), len(state)) if sample in flat else None
            frozen = _leading(space, state, scales) if frozen is None else frozen
            last, root = state, 0j if frozen is None else _worst_root(run, frozen, time, step)
        yield sample, min(span, time), root
        last_time = time


def _creeps(run: Record, sample: int) -> bool:
    """Whether the steps have been long since the sample before."""
    paces = run.paces[max(sample - len(run.t) // _EVEN, sample // 2) : sample + 1]
    return bool(paces.min() > _SAME * paces.max())


def _suspects(run: Record, scales: Array, steady: bool) -> list[int]:
    """The samples at which the run is slow, and its step long beside the kinetics."""
    dde, last = run.problem.dde, len(run.t) - 1
    places = np.append(np.linspace(0, last, _EVEN + 1), last / _EVEN / 2.0 ** np.arange(_EARLY))
    samples = np.setdiff1d(places.astype(int), [0])
    states = run.states[samples]
    means = dde.space.mean(states)
    slow = (np.abs(means - run.lagged[samples]) <= _SLOW * np.abs(means) + _SAME * scales).all(1)
    slow &= scaled_norm(states - run.states[0], scales) > _AT_REST
    slow &= ~(steady & (scaled_norm(states - run.states[-1], scales) < _SAME))
    if not slow.any():
        return []
    kinetics = dde.with_modes(1)
    slopes = kinetics.jacobian(kinetics.constant(means[slow]), run.t[samples[slow]])
    slopes = np.abs(slopes).sum(axis=1)
    rates = np.abs(np.linalg.eigvals(np.nan_to_num(slopes, posinf=0))).max(axis=1)
    long: list[int] = samples[slow][rates * run.paces[samples[slow]] > _STIFF].tolist()
    return long


def _leading(space: Space, state: Array, scales: Array) -> Array | None:
    """A pattern on the modes that can be afforded; None if it needs more."""
    modes = max(1, _LARGEST_BLOCK // state.shape[1])
    while space.whole_count(modes) > modes:
        modes -= 1
    return state[:modes] if scaled_norm(state[modes:], scales) < _SAME else None


def _worst_root(run: Record, state: Array, time: float, step: float) -> complex:
    """A field that is exactly zero stays so: the roots in which it would invade do not count."""
    problem = steady_problem(run.problem.frozen(time)._with_functions(len(state)), state)
    z = problem.unknowns(state)[None]
    whole = problem.linearise(z)
    matrices, memory = whole.matrices[0], whole.memory[0]
    rate, least = kinetic_rate(problem, z), 1 / run.problem.until
    found = find_roots(Linearisation(matrices, memory), np.full(len(matrices), least))
    if not found.checked.all():  # a long delay crowds them; the fast ones do not feel it
        short = memory.spans * rate < _FORGOTTEN / _SLOWEST
        least = max(least, _FORGOTTEN / memory.spans[~short].min(initial=np.inf))
        quick = Linearisation(matrices * short[..., None, None], memory.only(short))
        found = find_roots(quick, np.full(len(matrices), least))
    fast = max(_UNRESOLVED / step, _SLOWEST * rate * (len(state) < run.problem.dde.modes))
    roots = [
        complex(root)
        for root, left in zip(found.values, found.left, strict=True)
        if root.real > least and abs(root) > fast and _excited(left, run.peaks > 0)
    ]
    return max(roots, key=lambda root: root.real, default=0j)


def _excited(left: Array, present: Array) -> bool:
    """Whether errors in the fields that are present feed a root."""
    shares = np.abs(left).reshape(-1, len(present))
    return bool(shares[:, present].max(initial=0) > np.sqrt(_AT_REST) * shares.max())
