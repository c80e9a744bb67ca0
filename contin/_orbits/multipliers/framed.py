"""A travelling wave's multipliers, from the characteristic roots in its turning frame."""

import numpy as np

from contin._galerkin import Linearisation
from contin._orbits.multipliers.eigen import Eigen, Trivial, by_modulus, radius
from contin._orbits.waves import TravellingWave
from contin._spectrum import Roots, find_roots
from contin._typing import Array

_WIDENINGS, _SOME = (1.3, 2.6, 5.2), 3  # of the margin that is needed, until there are some roots
_NODES = 80  # for a root search, beyond which marching in time is quicker
_NEUTRAL = 1e-5  # of a root times the span: that of turning, in a wave that is solved for
_FOLD = 3e-2  # the same, and an angle: a root whose vector has nearly joined that of turning
_MIXED = 1e-6  # of a null vector: the part that a turn by one span does not merely multiply


def in_frame(wave: TravellingWave, modes: Array, twist: Array) -> tuple[Eigen, Trivial] | None:
    """Of a class of modes, without the trivial multiplier. None if the roots do not tell them."""
    cycle = wave.cycle
    state = wave.at_rest(cycle.values)
    if (roots := _roots(wave.linearisation(state, modes), cycle.span, radius(cycle))) is None:
        return None
    exponents, vectors, trivial = cycle.span * roots.values, roots.right, Trivial(1.0, 0.0)
    if modes[0] == cycle.modes[0]:
        scales = cycle.each(cycle.scales)
        place = _of_turning(exponents, vectors / scales, wave.velocity(state, modes) / scales)
        if place is None:
            return None
        trivial = Trivial(float(np.exp(exponents[place].real)), float(abs(exponents[place])))
        exponents, vectors = np.delete(exponents, place), np.delete(vectors, place, axis=0)
    if not len(vectors):
        return None
    later = twist * wave.turned(vectors, 1.0, modes)
    factors = (vectors.conj() * later).sum(axis=1)
    if np.abs(later - factors[:, None] * vectors).max() > _MIXED:
        return None
    # A real root's factor is ±1, and its vector is real but for a phase.
    real, pairs = exponents.imag == 0, exponents.imag != 0
    if np.abs(factors[real].imag).max(initial=0) > _MIXED:
        return None
    largest = np.take_along_axis(vectors, np.abs(vectors).argmax(axis=1)[:, None], axis=1)
    vectors = vectors * np.abs(largest) / largest
    values = np.exp(exponents) * np.where(real, np.sign(factors.real), factors)
    times = cycle.mesh.times[:, None]
    functions = wave.turned(vectors, times, modes) * np.exp(times * exponents)[..., None]
    functions = functions.swapaxes(1, 2)
    values = np.append(values, values[pairs].conj())
    functions = np.concatenate([functions, functions[..., pairs].conj()], axis=2)
    return Eigen(*by_modulus(values, functions, radius(cycle))), trivial


def _roots(linearisation: Linearisation, span: float, least: float) -> Roots | None:
    """All whose multipliers are beyond a modulus, and some more to show."""
    matrices, memory = linearisation
    stack, needed = Linearisation(matrices[None], memory[None]), -np.log(least) / span
    found = None
    for widening in _WIDENINGS:
        roots = find_roots(stack, np.array([widening * needed]), _NODES)
        if not (roots.checked[0] and roots.cutoff[0] <= -needed):
            break
        found = roots if len(roots.values) else None
        if len(roots.values) >= _SOME:
            break
    return found


def _of_turning(exponents: Array, vectors: Array, velocity: Array) -> int | None:
    """The place of its root. At a fold a second one joins it, and has no vector of its own."""
    lengths = np.linalg.norm(vectors, axis=1) * np.linalg.norm(velocity)
    along = np.abs(vectors @ velocity) ** 2 > (1 - _FOLD**2) * lengths**2
    (places,) = np.nonzero(along & (np.abs(exponents) < _FOLD))
    single = len(places) == 1 and not exponents[places[0]].imag
    return int(places[0]) if single and abs(exponents[places[0]]) < _NEUTRAL else None
