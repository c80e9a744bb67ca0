"""The constant steady states of a model, by Newton's method from many starts at once."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from contin._galerkin import Truncation
from contin._typing import Array

_STARTS = 160  # inside the positive orthant; as many again with any signs
_ITERATIONS = 90
_Kinetics = Callable[[Array], tuple[Array, Array]]


class Found(NamedTuple):
    """A zero of the kinetics."""

    means: Array
    isolated: bool
    saddle: bool  # an odd number of real roots is unstable


def constant_states(dde: Truncation, laws: Array, anchor: Array) -> list[Found]:
    """The distinct zeros of a one-mode truncation that share ``anchor``'s conserved masses."""

    def kinetics(states: Array) -> tuple[Array, Array]:
        expansion, pull = dde.expand(dde.constant(states)), laws.T @ laws
        return expansion.value() - (states - anchor) @ pull, expansion.jacobian().sum(axis=1) - pull

    random = np.random.default_rng(0)
    positive = _positive_starts(random, dde.fields, anchor)
    signed = _magnitudes(random, _STARTS, anchor) * random.choice([-1, 1], (_STARTS, dde.fields))
    zeros = np.vstack([_newton(kinetics, positive, True), _newton(kinetics, signed, False)])
    zeros = _distinct(zeros)
    # Near a fold two zeros lie close together, and far starts may all reach the same one.
    nearby = zeros[:40, None] * np.exp(random.normal(size=(12, dde.fields)) * 0.15)
    more = _newton(kinetics, nearby.reshape(-1, dde.fields), False)
    return _classified(kinetics, _distinct(np.vstack([zeros, more])))


def _magnitudes(random: np.random.Generator, count: int, anchor: Array) -> Array:
    """Mostly within two decades of the anchor, some as far as eight."""
    spread = random.choice([0.7, 1.5, 4], (count, 1))
    decades = (spread * random.normal(size=(count, len(anchor)))).clip(-8, 8)
    sizes: Array = np.where(anchor == 0, 1, np.abs(anchor)) * 10**decades
    return sizes


def _positive_starts(random: np.random.Generator, fields: int, anchor: Array) -> Array:
    """Inside the positive orthant and on its faces, where some fields are absent."""
    if fields <= 5:
        faces = np.array(list(product([0, 1], repeat=fields)))
    else:
        single = np.eye(fields)
        faces = np.vstack([0 * anchor, single, 1 - single, random.integers(2, size=(16, fields))])
    present = np.vstack([np.ones((_STARTS, fields)), np.repeat(faces, 24, axis=0)])
    starts: Array = present * _magnitudes(random, len(present), anchor)
    return starts


def _newton(kinetics: _Kinetics, states: Array, positive: bool) -> Array:
    """The zeros reached. Fields that start at 0 stay there.

    With ``positive`` it works on growth rates per head and on logarithms, so that it neither
    leaves the orthant nor is drawn to its faces.
    """
    identity, zeros = np.eye(states.shape[1]), [states[:0]]
    held = states == 0
    for left in range(_ITERATIONS, 0, -1):
        if not len(states):
            break
        rates, slopes = kinetics(states)
        pinned = held[:, None, :] | held[:, :, None]
        matrix = slopes - identity * (rates / states)[:, None] if positive else slopes
        matrix = np.where(pinned, identity, matrix)
        usable = np.isfinite(matrix).all(axis=(1, 2)) & np.isfinite(rates).all(axis=1)
        matrix[~(usable & (np.linalg.det(matrix) != 0))] = identity
        change = np.linalg.solve(matrix, np.where(held, 0, rates)[..., None])[..., 0]
        size = np.abs(states)
        # A double zero is reached only to the square root of the rounding error.
        allowed = (1e-11 if left > 1 else 1e-7) * size + 1e-15 * size.max(axis=1, keepdims=True)
        done = usable & (np.abs(change) <= allowed).all(axis=1)
        terms = (np.nan_to_num(np.abs(slopes), posinf=0) @ size[..., None])[..., 0]
        met = (np.abs(rates) <= 1e-9 * terms + 1e-30 * held).all(axis=1)
        zeros.append((states - change)[done & met])
        states = _moved(states, change, positive)
        going = usable & ~done & (np.abs(states).max(axis=1) < 1e14)
        states, held = states[going], held[going]
    return np.vstack(zeros)


def _moved(states: Array, change: Array, positive: bool) -> Array:
    if not positive:
        limit = 3 * np.abs(states).max(axis=1) + 1
        moved: Array = states - change / np.maximum(1, np.abs(change).max(axis=1) / limit)[:, None]
        return moved
    relative = np.where(states == 0, 0, change / states)
    scaled: Array = states * np.exp(-relative / np.abs(relative).max(axis=1, initial=1)[:, None])
    return scaled


def _distinct(zeros: Array) -> Array:
    floor = np.maximum(1e-13 * np.abs(zeros).max(axis=1, keepdims=True), 1e-18)
    zeros = np.where(np.abs(zeros) < floor, 0.0, zeros)
    kept = []
    while len(zeros):
        kept.append(zeros[0])
        zeros = zeros[(np.abs(zeros - zeros[0]) > 1e-6 * np.abs(zeros[0])).any(axis=1)]
    return np.array(kept).reshape(-1, zeros.shape[1])


def _classified(kinetics: _Kinetics, zeros: Array) -> list[Found]:
    """Of a continuum of zeros, one is kept for each pattern of absent fields."""
    rates, slopes = kinetics(zeros)
    defined = np.isfinite(rates).all(axis=1)
    zeros, slopes = zeros[defined], np.nan_to_num(slopes[defined], nan=-1, posinf=1, neginf=-1)
    determinant = np.linalg.det(-slopes)
    singular = np.abs(determinant) <= 1e-12 * np.abs(slopes).max(axis=2).prod(axis=1)
    faces = [tuple(zero == 0) for zero in zeros]
    flat = [face for face, flag in zip(faces, singular, strict=True) if flag]
    found, shown = [], set()
    for place in np.argsort(np.abs(np.log(np.abs(zeros) + (zeros == 0))).sum(axis=1)):
        isolated = not singular[place] or flat.count(faces[place]) < 4
        if isolated or faces[place] not in shown:
            found.append(Found(zeros[place], isolated, bool(determinant[place] < 0)))
            shown |= set() if isolated else {faces[place]}
    return found
