"""Where the delayed terms are too weak for a root, from their gain at each frequency.

Δ = (λ - A)(1 - T), with A the undelayed matrix. Where T's spectral radius is below 1 whatever the
phases of the delays, there is no root. Unlike a comparison of moduli this sees terms cancel, and
needs no eigenvectors, which a strong drift makes parallel. But it is sampled, and costs far more.
"""

import numpy as np

from contin._galerkin import Linearisation
from contin._spectrum.characteristic import characteristic, select
from contin._typing import Array

_RATIO = 2.0  # between neighbouring frequencies
_RESERVE = 1.05  # on the gain, for what it may add between them
_BISECTIONS = 3
_SQUARINGS, _PRODUCTS = 7, 12
_BESIDE_AXIS = 8  # times the cutoff: below this frequency the axis is sampled as well


def quiet_above(matrices: Array, poles: Array, cutoff: float, growth: Array) -> float:
    """A frequency above which the gain is below 1, between the cutoff and the axis.

    ``poles`` are the undelayed matrix's eigenvalues, and ``growth`` bounds each term's transform.
    """
    terms = [_RESERVE * g * matrix for g, matrix in zip(growth[1:], matrices[1:], strict=True)]
    terms = [term for term in terms if term.any()]
    lowest = 1.01 * np.abs(poles.imag[poles.real > cutoff]).max(initial=0) - cutoff
    if not terms:
        return float(lowest)

    read = np.flatnonzero(np.any(terms, axis=(0, 1)))  # the loop passes through these alone
    terms = [term[:, read] for term in terms]

    def quiet(frequency: float) -> bool:
        lines = (cutoff, 0.0) if frequency < -_BESIDE_AXIS * cutoff else (cutoff,)
        return all(_weak(matrices[0], terms, read, line + 1j * frequency) for line in lines)

    top = _RATIO * (lowest + sum(np.abs(m).sum(axis=1).max() for m in (matrices[0], *terms)))
    spread = lowest * _RATIO ** np.arange(np.log(top / lowest) / np.log(_RATIO) + 1)
    peaks = poles.imag[poles.imag > np.maximum(cutoff - poles.real, lowest)]  # of weak damping
    high, *others = np.sort(np.concatenate([spread, peaks]))[::-1].tolist()
    for low in others:
        if not quiet(low):
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                low, high = (low, middle) if quiet(middle) else (middle, high)
            break
        high = low
    return float(high)


def _weak(undelayed: Array, terms: list[Array], read: Array, root: complex) -> bool:
    """Whether some power of T has a norm below 1, with any phases."""
    try:
        gains = np.linalg.solve(root * np.eye(len(undelayed)) - undelayed, np.hstack(terms))[read]
    except np.linalg.LinAlgError:
        return False
    if len(terms) == 1:
        for _ in range(_SQUARINGS):
            if np.linalg.norm(gains) < 1:
                return True
            gains = gains @ gains
        return False
    parts = np.array(np.hsplit(gains, len(terms)))
    sizes = np.linalg.norm(parts, axis=(1, 2))
    parts, sizes = parts[sizes > 0], sizes[sizes > 0]
    parts *= np.sqrt(sizes.sum() / sizes)[:, None, None]  # by Cauchy and Schwarz's inequality
    square = np.eye(len(read))
    for _ in range(_PRODUCTS):
        square = (parts.mT.conj() @ square @ parts).sum(axis=0)
        if np.linalg.norm(square) < 1:
            return True
    return False


def turn_above(stack: Linearisation, poles: Array, corners: Array) -> Array:
    """The change of arg det Δ from each block's corner up to infinity, where all is quiet."""
    turns = -np.angle((corners[:, None] - poles) * -1j).sum(axis=1)
    for place, corner in enumerate(corners if stack.matrices[0, 1:].any() else ()):
        block = select(stack, place)
        undelayed = corner * np.eye(len(poles)) - block.matrices[0]
        factors = np.linalg.eigvals(np.linalg.solve(undelayed, characteristic(block, corner)))
        turns[place] -= np.angle(factors).sum()
    return np.asarray(turns)
