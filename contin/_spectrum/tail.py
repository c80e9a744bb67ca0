"""Stability of modes beyond a truncation, from the PDE's own symbol.

A symbol is a stack [point, term, delay, field, field] of the matrices of the even derivatives.
"""

import numpy as np

from contin._galerkin import Linearisation
from contin._memory import Memory
from contin._space import Space
from contin._spectrum.bounds import comparison, dominance, enclose, principal_axes, worst_growth
from contin._spectrum.characteristic import select
from contin._spectrum.counting import count_roots
from contin._spectrum.roots import find_roots
from contin._typing import Array

ENDLESS = 2**15  # a mode so high that it stands for all high modes
_MAX_NODES = 60
_EVERY_MODE_UP_TO = 700, 48  # with plain delays, and where a kernel leaves no sharp resonance
_SPARSE = 1.05  # the ratio of the modes that are examined beyond
_COUNTED = 400.0  # height times delay, up to which roots are counted at once
_NEUTRAL = 1e-9  # of the diffusion matrix's entries: a growth rate that is only rounding
_SEARCHED = 1e-2, 0.2  # how far left roots are sought: of a block's entries, and over its delay


def highest_unstable(
    space: Space, symbol: Array, memory: Memory, first: int, margin: Array
) -> Array:
    """At each point, the highest mode from ``first`` on that may have a root right of -margin.

    It is -1 if there is none, and ENDLESS if there is no highest.
    """
    if not space.endless:
        return np.full(len(symbol), -1)
    first = min(first, ENDLESS // 2)
    symbol, margin = np.nan_to_num(symbol, posinf=0, neginf=0), np.minimum(margin, memory.depth)
    limit = _stable_from(space, symbol, memory, first, margin)
    if len(doubtful := np.flatnonzero(limit > 8 * first)):
        rotated = _in_principal_axes(symbol[doubtful])
        other = _stable_from(space, rotated, memory[doubtful], first, margin[doubtful])
        limit[doubtful] = np.minimum(limit[doubtful], other)
    highest = np.full(len(symbol), -1)

    def examine(point: Array, mode: Array) -> None:
        stack = Linearisation(_blocks(space, symbol[point], mode), memory[point])
        unstable = _may_be_unstable(stack, margin[point])
        np.maximum.at(highest, point[unstable], mode[unstable])

    if len(open_ended := np.flatnonzero(limit == ENDLESS)):
        examine(open_ended, np.full(len(open_ended), ENDLESS))
    dense = max(first, _EVERY_MODE_UP_TO[memory.fades])
    sparse = np.geomspace(dense, ENDLESS - 1, 2 + int(np.log(ENDLESS / dense) / np.log(_SPARSE)))
    modes = np.concatenate([np.arange(first, dense), sparse.astype(int)])
    point, rank = np.nonzero((modes < limit[:, None]) & (highest[:, None] < 0))
    for start in range(0, len(point), 20_000):
        examine(point[start : start + 20_000], modes[rank[start : start + 20_000]])
    return highest


def along_x(space: Space, symbol: Array) -> Array:
    """The terms [..., j, delay, field, field] that multiply the j-th power of dx²."""
    return symbol[..., [not k for _, k in space.even_derivatives(symbol.shape[-4])], :, :, :]


def _principal(symbol: Array) -> tuple[Array, float]:
    """The terms of the highest derivative, if there is any, and their rounding error."""
    top = max((j for j in range(len(symbol)) if symbol[j].any()), default=0)
    return bool(top) * (-1) ** top * symbol[top], _NEUTRAL * np.abs(symbol[top]).max()


def flux_outweighs(symbol: Array, memory: Memory) -> bool:
    """Whether, at one point, the highest derivatives amplify some frequency."""
    matrices, noise = _principal(symbol)
    return bool(worst_growth(Linearisation(matrices[None], memory[None]), np.zeros(1))[0] > noise)


def why_endless(symbol: Array, memory: Memory) -> str:
    """The cause, at one point where every high mode is unstable."""
    if not flux_outweighs(symbol, memory):
        return "a field that does not diffuse is unstable by itself"
    matrices, noise = _principal(symbol)
    if np.linalg.eigvals(matrices.sum(axis=0)).real.max() > noise:
        return "the diffusion matrix has a direction of backward diffusion"
    return "the delayed flux outweighs diffusion, whatever the positive delay"


def _blocks(space: Space, symbol: Array, modes: Array) -> Array:
    powers = space.multipliers(modes, symbol.shape[1])
    blocks: Array = np.einsum("pj,pjkab->pkab", powers, symbol)
    return blocks


def _stable_from(space: Space, symbol: Array, memory: Memory, first: int, margin: Array) -> Array:
    """A mode from which on a bound shows all modes to be stable, or ENDLESS.

    One positive vector shows a mode's stability. It serves all higher modes if no derivative of
    the comparison matrix by the squared wavenumber makes it grow.
    """
    orders = np.array(space.even_derivatives(symbol.shape[1]))[:, 0] // 2
    signed = symbol * ((-1.0) ** orders)[:, None, None, None]
    centres, rest = comparison(Linearisation(signed, memory[:, None]), -margin[:, None])
    terms = rest + centres.real[..., None] * np.eye(symbol.shape[-1])
    limit, pending, mode = np.full(len(symbol), ENDLESS), np.arange(len(symbol)), first
    while len(pending) and mode < ENDLESS:
        taylor = np.einsum("cij,pjab->pciab", space.onward(mode, len(orders)), terms[pending])
        diagonal = np.diagonal(taylor[:, :, 0], axis1=2, axis2=3)
        off_diagonal = taylor[:, :, 0] - diagonal[..., None] * np.eye(symbol.shape[-1])
        gaps = np.maximum(-diagonal - margin[pending, None, None], 0)
        stable, vector = dominance(gaps, off_diagonal)
        stable &= (taylor[:, :, 1:] @ vector[:, :, None, :, None] <= 0).all(axis=(2, 3, 4))
        stable = np.asarray(stable.all(axis=1))
        limit[pending[stable]] = mode
        pending, mode = pending[~stable], 2 * mode
    return limit


def _in_principal_axes(symbol: Array) -> Array:
    """In the eigenbasis of the highest undelayed term, which removes cross-diffusion."""
    vectors = principal_axes(symbol[:, -1, 0])
    rotated: Array = np.linalg.inv(vectors)[:, None, None] @ symbol @ vectors[:, None, None]
    return rotated


def _may_be_unstable(stack: Linearisation, margin: Array) -> Array:
    """By ever costlier tests. A block too stiff for the last one counts as unstable."""
    unstable = np.zeros(len(margin), dtype=bool)
    height, frame = enclose(stack, -margin)
    counted = (height > 0) & (height * stack.memory.span < _COUNTED) & stack.memory.fades
    if counted.any():  # with a kernel, the next test is neither sharp nor cheap
        counts = count_roots(
            select(frame, counted), -margin[counted], height[counted], 0 * margin[counted]
        )
        unstable[counted] = ~(np.abs(counts) < 0.5)
    if len(left := np.flatnonzero((height > 0) & ~counted)):
        left = left[worst_growth(select(stack, left), -margin[left]) > -margin[left]]
    if len(left):
        blocks = select(stack, left)
        size = np.abs(blocks.matrices).sum(axis=(1, 2, 3))
        search = 1 / np.maximum(1 / (_SEARCHED[0] * size), blocks.memory.span / _SEARCHED[1])
        roots = find_roots(blocks, np.maximum(search, 2 * margin[left]), _MAX_NODES)
        unstable[left[~roots.checked]] = True
        beyond = roots.values.real - roots.noise > -margin[left][roots.block]
        unstable[left[roots.block[beyond]]] = True
    return unstable
