"""From the roots of a frame's slow part to those of the whole block, by products with vectors.

Each round corrects both null vectors, in the fast directions by Δ's diagonal and in the slow ones
by a small inverse, and then the root by their Rayleigh quotient.
"""

from typing import NamedTuple

import numpy as np

from contin._galerkin import Linearisation
from contin._memory import Memory
from contin._spectrum.characteristic import (
    EPSILON,
    Polished,
    characteristic,
    generic,
    near_inverse,
    polish_in,
    product,
)
from contin._spectrum.frames import Frame
from contin._typing import Array

_ROUNDS, _TRIAL_ROUNDS = 40, 4
_SLOWEST = 0.75  # after the trial, the corrections must shrink by this in each round
_BORDERS = 17
_VECTOR_ERROR = 1e-6  # of a null vector; the root's error is the product of two such
_TWIN = 1e-12  # of a root's terms: a direction whose own root is this near shares the root
_CONFIRMED = 1e-9  # of a root: the most that the block's own matrices may add to it


class Start(NamedTuple):
    """Rough null vectors in a frame, [root, direction]."""

    left: Array
    right: Array
    inverse: Array  # [root, slow, slow]: of Δ's slow part, beside those vectors


def from_slow_part(frame: Frame, kept: int, memory: Memory, guesses: Array) -> Start:
    """At roots of the first directions' own characteristic matrix."""
    slow = Linearisation(frame.matrices[:, :kept, :kept], memory)
    bordered = np.zeros((len(guesses), kept + 1, kept + 1), dtype=complex)
    bordered[:, :kept, :kept], slope = (
        characteristic(slow, guesses),
        characteristic(slow, guesses, 1),
    )
    sizes = np.abs(frame.diagonals[:, :kept]).sum(axis=0) + np.abs(guesses)[:, None]
    # Neighbours have other borders, so that the copies of a double root get other null vectors.
    rank = np.argsort(np.argsort(guesses.real + guesses.imag))
    borders = generic(kept * _BORDERS).reshape(_BORDERS, kept)[rank % _BORDERS]
    bordered[:, :kept, kept], bordered[:, kept, :kept] = sizes * borders, borders[:, ::-1]
    inverse = near_inverse(bordered, np.pad(sizes, ((0, 0), (0, 1))))
    left, right, inverse = inverse[:, kept:, :kept], inverse[:, :kept, kept:], inverse[:, :-1, :-1]
    pairing = left @ slope @ right
    inverse = inverse - right * (left @ slope @ inverse) / pairing
    inverse -= (inverse @ (slope @ right)) * left / pairing
    fast = (0, 0), (0, len(frame) - kept)
    return Start(np.pad(left[:, 0], fast), np.pad(right[..., 0], fast), inverse)


def from_directions(frame: Frame, directions: Array) -> Start:
    """At roots that these directions have by themselves."""
    vectors = np.eye(len(frame), dtype=complex)[directions]
    return Start(vectors, vectors.copy(), np.zeros((len(directions), 0, 0)))


def refine(
    frame: Frame, memory: Memory, guesses: Array, start: Start, scale: Array, insist: bool
) -> Polished:
    """As ``polish``. A root that does not settle is left to that if we ``insist``, or else lost."""
    roots, left, right, settled = _iterate(frame, memory, guesses, start)
    found = _confirmed(frame.original, memory, roots, *frame.in_own_basis(left, right))
    settled &= found.error <= _CONFIRMED * np.abs(found.roots) + len(frame) * EPSILON * found.size
    found.roots[~settled] = np.nan
    if insist and len(again := np.flatnonzero(~settled)):
        shared = np.broadcast_to(frame.original, (len(guesses), *frame.original.shape))
        seeds = frame.in_own_basis(start.left[again], start.right[again])
        stack = Linearisation(shared, memory)
        for column, new in zip(
            found, polish_in(stack, again, guesses[again], scale[again], seeds), strict=True
        ):
            column[again] = new
    return found


def _iterate(frame: Frame, memory: Memory, guesses: Array, start: Start) -> tuple[Array, ...]:
    """The roots, their vectors in the frame, and which have settled."""
    matrices, kept = frame.matrices, start.inverse.shape[-1]
    sides = np.array([matrices, matrices.mT])  # for the left and the right vectors, both as rows
    roots, vectors = guesses.astype(complex), np.array([start.left, start.right])
    inverses, own = np.array([start.inverse, start.inverse.mT]), start.right != 0
    shares = np.abs(start.left * start.right)
    size = shares @ np.abs(frame.diagonals).sum(axis=0) / shares.sum(axis=1) + np.abs(roots)
    settled, active = np.zeros(len(roots), dtype=bool), np.arange(len(roots))
    for turn in range(_ROUNDS):
        if not len(active):
            break
        at, terms, now = roots[active], memory[active], vectors[:, active]
        images = product(now[:, None], sides)
        residual = at[:, None] * now - _combined(terms.transform(at), images)
        slope = now - _combined(terms.transform(at, 1), images)
        pairing = (now[0] * slope[1]).sum(axis=1)
        step = (now[0] * residual[1]).sum(axis=1) / pairing
        roots[active] = at = at - step
        residual -= step[:, None] * slope
        factors = terms.transform(at)
        diagonal, floor = at[:, None] - factors @ frame.diagonals, _TWIN * size[active, None]
        twins = np.abs(diagonal) < floor
        change = residual * np.where(own[active], 0, 1 / np.where(twins, floor, diagonal))
        if kept:
            driven = _combined(factors, change[:, None, :, kept:] @ sides[:, :, kept:, :kept])
            forcing = residual[..., :kept] + driven
            change[..., :kept] = (forcing[:, :, None] @ inverses[:, active])[:, :, 0]
            twins[:, :kept] = False
        left_over = np.abs(change[0] * residual[1]).sum(axis=1) / np.abs(pairing)
        change[:, twins] = 0
        vectors[:, active] = now - change
        moved = (np.abs(change).max(axis=2) / np.abs(now).max(axis=2)).max(axis=0)
        done = (left_over <= EPSILON * size[active]) & (moved <= _VECTOR_ERROR)
        settled[active] = done = done & (np.abs(step) <= _CONFIRMED * size[active])
        active = active[~done & (moved < _SLOWEST ** (turn - _TRIAL_ROUNDS))]
    return roots, vectors[0], vectors[1], settled


def _combined(factors: Array, images: Array) -> Array:
    """The sum over the terms, of factors [root, term] and images [..., term, root, :]."""
    total: Array = (factors.T[..., None] * images).sum(axis=-3)
    return total


def _confirmed(
    matrices: Array, memory: Memory, roots: Array, left: Array, right: Array
) -> Polished:
    """One more Newton step, with the matrices as given: a change of basis has errors of its own."""
    right = right / np.linalg.norm(right, axis=1, keepdims=True)
    terms, overlap = (product(left, matrices) * right).sum(axis=2).T, (left * right).sum(axis=1)
    factors = memory.transform(roots)
    pairing = overlap - (memory.transform(roots, 1) * terms).sum(axis=1)
    step = (roots * overlap - (factors * terms).sum(axis=1)) / pairing
    left = left / pairing[:, None]
    moduli = ((np.abs(left) @ np.abs(matrices)) * np.abs(right)).sum(axis=2).T
    size = (moduli * np.abs(factors)).sum(axis=1) + np.abs(roots)
    return Polished(roots - step, left, right, np.abs(step), size)
