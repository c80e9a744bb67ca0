"""Which pattern a double mode makes: a travelling or standing wave, stripes or spots."""

import numpy as np

from contin._galerkin.symmetry import rotations
from contin._galerkin.truncation import Truncation
from contin._typing import Array

_NEARLY = 0.02  # of its amplitude: how far a mode may be from a pattern's circle or line


def pattern_of(dde: Truncation, states: Array, mode: int) -> str | None:
    """By the path of a mode's two amounts, in states [time, mode, field] of size near 1."""
    if (twin := dde.space.twin(mode)) is None:
        return None
    first, second = np.moveaxis(dde.by_mode(states)[:, [mode, twin]], 1, 0)
    path = first + 1j * second
    radii, moves = np.abs(path), np.abs(path - path[0]).max() > _NEARLY * np.abs(path).max()
    slack, turns = _NEARLY * radii.max(), dde.space.group == "O2"
    if moves and np.ptp(radii, axis=0).max() < slack:
        return "travelling"
    direction = np.exp(0.5j * np.angle((path**2).sum()))
    if turns or not _is_square(dde):
        straight = np.abs((path / direction).imag).max() < slack
        return "standing" if moves and straight and turns and rotations(dde) else None
    ways = {"single": (1, 1j), "mixed": (np.sqrt(1j), np.sqrt(-1j))}
    for name, lines in ways.items():
        if any(np.abs((path / line).imag).max() < slack for line in lines):
            return name
    # The corners bend the circle of a wave that goes round a square.
    quarter = np.abs((path**2).sum()) < _NEARLY * (radii**2).sum()
    return "travelling" if moves and quarter else None


def _is_square(dde: Truncation) -> bool:
    return bool(np.isclose(dde.length, dde.height, rtol=1e-9, atol=0))
