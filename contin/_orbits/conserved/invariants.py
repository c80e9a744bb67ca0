"""What a cycle conserves: weighted means of the fields, and the parts of them that are in transit.

With laws w, let F_j be w·rhs when the readings at the j shortest lags are those of a constant
history c. Over a period, a cycle's invariants exceed those of c by the mean of

    w·(x - c) + Σ_j (lag_j - lag_{j-1}) F_j.

This is what would still arrive if the state were held at c from now on. For N' = … + g P(t - τ),
P' = … - g P it is the excess of N + P + g ∫P.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from contin._errors import ComputationError
from contin._galerkin import Scales, System, conservation_laws, restoring
from contin._orbits.conserved.laws import Anchor, Laws
from contin._orbits.cycle import Cycle
from contin._orbits.linear.variational import Variational
from contin._results.orbit_mesh import Mesh
from contin._typing import Array

_CANCELLED = 1e-11  # of the terms that a law adds up: what rounding leaves
_DRIFTS = 1e-3  # of a sum's rate of change: a mean this large is no error of the quadrature
_MOVE = 1e-2  # of a range: by which its parameter moves, to see whether the weights change
_MATCHED = 1e-9  # of the fields' units: invariants that are the same
_PROBES = (np.arange(512) + 0.5) / 512


def with_laws(cycle: Cycle, system: System, ranges: Mapping[str, tuple[float, float]]) -> Cycle:
    """The cycle with the laws that last over the ranges, and with an anchor if it has none."""
    dde, patterns = cycle.dde, not cycle.symmetry.subspace.constant
    here = system.with_parameters(
        dict(zip(system.parameters, _inside(cycle, system, ranges), strict=True))
    )
    scales = Scales.of(here, dde.unscaled(cycle.embed(cycle.values)), ranges)
    places = [list(system.parameters).index(name) for name in ranges]
    weights = dde.unscaled(conservation_laws(scales, patterns, places))
    if not len(weights):
        return replace(cycle, laws=None)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    pulls = (restoring(weights, scales.rates) @ np.linalg.pinv(weights)).T
    laws = Laws(weights, pulls, False, (scales, patterns))
    moved = scales.dde.parameters.copy()
    moved[places] += _MOVE * np.ptp(list(ranges.values()), axis=1) / (1.3 + np.arange(len(places)))
    fixed = np.abs(laws.at(dde.at(moved)).weights - weights).max() < _CANCELLED
    laws = replace(laws, source=None) if fixed else laws.at(dde)
    delayed, kept = _probed(cycle, laws)
    if not kept.any():
        return replace(cycle, laws=None)
    laws = Laws(laws.weights[kept], pulls[kept], bool(delayed[kept].any()), laws.source)
    if cycle.anchor is None:
        return _anchored(replace(cycle, laws=laws))
    state = cycle.anchor.state
    state = state[:1] if dde.splits and dde.space.is_homogeneous(state) else state
    return replace(
        cycle, laws=laws, anchor=laws.moved(Anchor(state, cycle.anchor.steady and bool(fixed)), dde)
    )


def _inside(cycle: Cycle, system: System, ranges: Mapping[str, tuple[float, float]]) -> list[float]:
    """The cycle's parameter values, clipped to the ranges, beyond which they may be void."""
    pairs = zip(system.parameters, cycle.dde.own_parameters.tolist(), strict=True)
    return [float(np.clip(value, *ranges.get(name, (value, value)))) for name, value in pairs]


def _probed(cycle: Cycle, laws: Laws) -> tuple[Array, Array]:
    """Whether each law has a part in transit, and whether it holds while the history varies.

    A sum whose rate is x(t)·(y(t - τ) - y(t)) is constant only at constant histories.
    """
    dde, rows = cycle.dde, laws.rows(cycle.dde)
    state = cycle.embed(cycle.mean[None])[0]
    lags = cycle.lags
    angles = 2 * np.pi * (_PROBES[:, None] - np.append(0, lags / (3.7 * lags.max(initial=0) or 1)))
    angles = angles[..., None] + 1.9 * np.arange(dde.fields)
    waves = 0.2 * np.sin(angles) + 0.1 * np.cos(2 * angles + np.arange(dde.fields))
    swings = waves * np.maximum(np.abs(dde.space.mean(state)), cycle.scales)
    readings = (state + dde.space.constant(swings, dde.modes)).reshape(*waves.shape[:2], -1)
    terms = dde.expand(dde.memory.act(readings))
    late = dde.memory.by_lag(dde.jacobian(dde.memory.act(readings[0])))[1:]
    delayed = (np.abs(rows @ late) > _CANCELLED * np.abs(rows) @ np.abs(late)).any(axis=(0, 2))
    rates = terms.value() @ rows.T
    rounding = _CANCELLED * np.abs(laws.weights) @ terms.term_sizes().mean(axis=0)
    drifts = np.abs(rates.mean(axis=0)) > _DRIFTS * np.abs(rates).mean(axis=0) + rounding
    return delayed, ~(delayed & drifts)


def _anchored(cycle: Cycle) -> Cycle:
    """With the constant history nearest to its mean that has its invariants."""
    from scipy.optimize import root

    assert cycle.laws is not None
    mean, ways = cycle.embed(cycle.mean[None])[0], np.linalg.pinv(cycle.laws.weights)

    def anchored(amounts: Array) -> Cycle:
        state = mean + cycle.dde.space.constant(ways @ amounts, len(mean))
        return replace(cycle, anchor=Anchor(state, steady=False))

    found = anchored(
        root(lambda amounts: gaps(anchored(amounts)), np.zeros(ways.shape[1]), tol=_MATCHED**1.5).x
    )
    if not np.abs(gaps(found)).max() < _MATCHED:
        raise ComputationError("no constant history has the conserved quantities of this orbit")
    return found


def gaps(cycle: Cycle) -> Array:
    """By how much each invariant exceeds the anchor's."""
    assert cycle.laws is not None and cycle.anchor is not None
    dde, rows = cycle.dde, cycle.laws.rows(cycle.dde)
    anchor = dde.space.resize(cycle.anchor.state, dde.modes).ravel()
    excess = cycle.embed(cycle.mean[None]).ravel() - anchor
    if cycle.laws.delayed:
        readings, lags = cycle.readings.copy(), dde.memory.lags
        for shorter, longer in pairwise(np.argsort(lags, kind="stable")):
            readings[:, shorter] = anchor
            rates = cycle.mesh.weights @ dde.rhs(dde.memory.act(readings), cycle.model_times())
            excess += (lags[longer] - lags[shorter]) * rates
    result: Array = rows @ excess
    return result


def pulls(cycle: Cycle) -> Array:
    """What a gap adds to the residual at every node: [law, component]."""
    assert cycle.laws is not None
    columns: Array = cycle.span * cycle.laws.columns(cycle.dde)[:, cycle.components]
    return columns


def leak(cycle: Cycle) -> float:
    """What the pull adds in a span, in amplitudes. On a cycle of the model itself, nothing."""
    if cycle.laws is None or cycle.at_rest:
        return 0.0
    beyond = np.maximum(np.abs(gaps(cycle)) - _CANCELLED, 0)
    return float((beyond @ np.abs(pulls(cycle)) / cycle.each(cycle.scales)).max())


def _arrivals(operator: Variational) -> tuple[Array, Array]:
    """The laws on the cycle's components, and on its delayed terms [node, lag, law, component]."""
    cycle = operator.cycle
    assert cycle.laws is not None
    rows = cycle.laws.rows(cycle.dde)[:, cycle.components]
    by_term = cycle.laws.delayed * rows @ operator.matrices[0, :, 1:]
    return rows, by_term[:, cycle.owners] * cycle.shares[:, None, None]


def gradients(operator: Variational) -> Array:
    """The gaps' derivatives by the values: [law, node, component]."""
    cycle, (rows, arrivals) = operator.cycle, _arrivals(operator)
    result = cycle.mesh.weights[:, None, None] * rows
    turns, nodes = np.divmod(cycle.stencil.nodes, len(result))
    factors = np.outer(cycle.mesh.weights, cycle.lags)[..., None] * cycle.stencil.weights
    twisted = factors[..., None] * cycle.twist ** turns[..., None]
    np.add.at(result, nodes, twisted[..., None, :] * arrivals[:, :, None])
    return result.swapaxes(0, 1)


def on_histories(operator: Variational) -> Array:
    """The invariants of the linear equations, as rows [law, entry] on their histories."""
    cycle, (rows, arrivals) = operator.cycle, _arrivals(operator)
    times, factors = [np.zeros(1)], [rows[None]]
    for place, lag in enumerate(cycle.lags.tolist()):
        if lag > 0 and arrivals[:, place].any():
            edges = (cycle.mesh.edges[:-1] - np.arange(1, lag + 2)[:, None]).ravel()
            window = Mesh(np.union1d(1 + edges[edges > -lag] / lag, [0, 1]))
            own = arrivals[:, place].reshape(len(arrivals), -1)
            then = cycle.mesh.stencil(lag * window.times)(own, np.tile(cycle.twist, len(rows)))
            times.append(lag * (window.times - 1))
            factors.append((lag * window.weights[:, None] * then).reshape(-1, *rows.shape))
    stencil = cycle.mesh.stencil(np.concatenate(times))
    return np.array(
        [operator.on_history(stencil, f) for f in np.concatenate(factors).swapaxes(0, 1)]
    )
