"""Typical rates of a steady problem, from what it does to its first modes."""

import numpy as np

from contin._galerkin import Steady
from contin._memory import Memory
from contin._typing import Array

_NO_KINETICS = 1e-11  # of the rate with diffusion: mode 0 then holds rounding errors only
_SPREAD = 100  # the fastest rate counts as typical up to this many times the slowest
_MODES = 3


def kinetic_rate(problem: Steady, z: Array) -> float:
    """The fastest rate over the points z, in the model's time and free of the fields' units."""
    fields, z = problem.dde.fields, _some(z)
    sizes = np.abs(_first_modes(problem, z)).sum(axis=2)
    parts = sizes[:, 0, :fields, :fields], sizes[:, :2, : 2 * fields, : 2 * fields]
    kinetics, with_mode_one = map(_radius, parts)
    if problem.dde.eigenbasis is not None:  # in mode 0, growth may cancel the loss through an end
        local = _finite(problem.local_symbol(z)[0][:, :, 0].mean(axis=1))
        kinetics = max(kinetics, _radius(np.abs(local).sum(axis=1)))
    if kinetics > _NO_KINETICS * with_mode_one:
        return kinetics
    return with_mode_one or float(problem.scales.rates.max())


def slow_rate(problem: Steady, z: Array, rate: float) -> float:
    """``rate``, or in a stiff model one that is typical of the first modes' slowest roots."""
    fields = problem.dde.fields
    totals = _first_modes(problem, _some(z)).sum(axis=2)
    split = totals.reshape(*totals.shape[:2], -1, fields, totals.shape[-1] // fields, fields)
    modes = np.einsum("pbmimj->pbmij", split).reshape(len(totals), -1, fields, fields)
    slowest = float(np.abs(np.linalg.eigvals(modes)).min(axis=2).max())
    return min(rate, _SPREAD * slowest) or rate


def usual_margin(memory: Memory, rate: float) -> Array:
    """How far left of the axis to look. With a long delay, roots crowd within 1/delay of it."""
    margin: Array = np.minimum(1 / np.maximum(2 * memory.span, 0.4 / rate), memory.depth)
    return margin


def _some(z: Array) -> Array:
    some: Array = z[np.unique(np.linspace(0, len(z) - 1, 5).astype(int))]
    return some


def _radius(matrices: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrices)).max())


def _finite(matrices: Array) -> Array:
    return np.where(np.isfinite(matrices), matrices, 0)


def _first_modes(problem: Steady, z: Array) -> Array:
    """The linearisation [point, block, delay, row, column] within the first modes."""
    fields, matrices = problem.dde.fields, _finite(problem.linearise(z).matrices[:, :_MODES])
    if (shapes := problem.eigenshapes(0)[1]) is None:
        return matrices[..., : _MODES * fields, : _MODES * fields]
    shapes, places = shapes[..., :_MODES].copy(), problem.places(0)
    matrices = matrices[:, :1, :, places[:, None], places]
    beyond_second = np.abs(problem.local_symbol(z[:1])[0][0, :, problem.space.term(4) :]).sum(
        axis=(0, 1, 2)
    )
    for field in np.flatnonzero(beyond_second.diagonal()):
        # The Laplacian's modes miss the second condition at each end, and would feel its penalty.
        own = matrices[0, 0, :, field::fields, field::fields].sum(axis=0)
        shapes[field] = np.linalg.eigh(-own - own.T)[1][:, :_MODES]
    columns = np.einsum("fcm,fg->cfmg", shapes, np.eye(fields)).reshape(len(places), -1)
    projected: Array = columns.T @ matrices @ columns
    return projected
