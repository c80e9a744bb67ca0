"""A basis in which few directions of a large block are slow, and the bound on all the others.

Diffusion damps nearly every eigenvector of the undelayed matrix more strongly than any term can
drive it. The basis need not be exact: what it leaves off the diagonal enters the bound.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from contin._spectrum.bounds import dominance
from contin._spectrum.characteristic import generic
from contin._typing import Array

_DELAYED_SHARE = 0.01  # they choose the eigenvectors where the undelayed matrix leaves a choice
_WORST_CONDITION = 1e11  # of an eigenvalue whose vector is still used
_APART = 1e-7  # of the distance from the cutoff: a coupling that cannot change a count
_RESERVE = 2.0  # the fast part stays regular with its coupling this much stronger
_WEAK = 0.2  # of the slow directions' terms: a feedback that leaves their roots good guesses
_FEW = 8  # slow directions that are not worth another basis
_STALE = 1.5  # a basis is kept until it has this many times the slow directions that it had


class Basis(NamedTuple):
    """Real columns and their inverse. A complex pair's two parts are neighbours."""

    columns: Array
    rows: Array
    turns: Array  # [column]: 1 for a real part, -1 for the imaginary part after it, else 0


class Frame:
    """A block's matrices [term, row, column] in a basis, sorted with the slow directions first.

    ``real`` holds them in the basis as given, and ``matrices`` with each pair made diagonal.
    """

    def __init__(self, matrices: Array, basis: Basis | None, growth: Array) -> None:
        size = matrices.shape[-1]
        self.original, self.basis = matrices, basis
        real = matrices if basis is None else basis.rows @ matrices @ basis.columns
        columns, rows, turns = basis or Basis(np.eye(size), np.eye(size), np.zeros(size, dtype=int))
        turned = _turned_rows(_turned_columns(real, turns), turns)
        diagonals = np.diagonal(turned, axis1=1, axis2=2)
        drive = diagonals[0].real + growth[1:] @ np.abs(diagonals[1:])
        order = np.argsort(-np.maximum(drive, drive[np.arange(size) + turns]), kind="stable")
        self.turns, self.diagonals = turns[order], diagonals[:, order]
        self.real = real[:, order[:, None], order]
        self.matrices = turned[:, order[:, None], order] if turns.any() else self.real
        self.columns = _turned_columns(columns, turns)[:, order]
        self.rows = _turned_rows(rows, turns)[order]
        self._slow: dict[bytes, int] = {}

    def __len__(self) -> int:
        return len(self.turns)

    @cached_property
    def _couplings(self) -> Array:
        couplings: Array = np.abs(self.matrices)
        couplings[:, np.arange(len(self)), np.arange(len(self))] = 0
        return couplings.reshape(len(couplings), -1)

    def _comparison(self, cutoff: float, growth: Array) -> tuple[Array, Array]:
        """Right of the cutoff: a lower bound on Δ's diagonal, and an upper one on the rest."""
        slack = cutoff - self.diagonals[0].real - growth[1:] @ np.abs(self.diagonals[1:])
        return slack, (growth @ self._couplings).reshape(len(self), -1)

    def separates(self, cutoff: float, growth: Array) -> bool:
        """Whether each direction has its roots by itself, as where the matrices commute."""
        slack, rest = self._comparison(cutoff, growth)
        return bool(dominance(_APART * (np.maximum(slack, 0) - cutoff), rest)[0])

    def slow(self, cutoff: float, growth: Array) -> int:
        """A number of leading directions on which the others act only weakly.

        The others by themselves have no root right of the cutoff.
        """
        key = np.append(cutoff, growth).tobytes()
        if key not in self._slow:
            slack, rest = self._comparison(cutoff, growth)
            kept = self.whole_pairs(int(np.flatnonzero(slack <= 0).max(initial=-1)) + 1)
            while kept < len(self) and not dominance(slack[kept:] / _RESERVE, rest[kept:, kept:])[0]:
                kept = self._more(kept)
            # Away from its roots, a slow direction's part of Δ is about as large as its terms.
            sizes = np.maximum(slack, growth[1:] @ np.abs(self.diagonals[1:]) - cutoff)
            most = min(2 * kept + _FEW, len(self))
            while 0 < kept < most:
                if dominance(_WEAK * sizes[:kept], _feedback(slack, rest, kept))[0]:
                    break
                kept = self._more(kept)
            self._slow[key] = kept
        return self._slow[key]

    def _more(self, kept: int) -> int:
        return self.whole_pairs(kept + 1 + kept // 4 + kept // 16 * (kept // 8))

    def whole_pairs(self, kept: int) -> int:
        """At least so many directions, if there are that many, with no pair divided."""
        return min(kept + int(0 < kept < len(self) and self.turns[kept] < 0), len(self))

    def feedback(self, kept: int, cutoff: float, growth: Array) -> Array:
        """A bound [row, column] on what the fast directions add to Δ's Schur complement."""
        return _feedback(*self._comparison(cutoff, growth), kept)


def _feedback(slack: Array, rest: Array, kept: int) -> Array:
    fast = np.eye(len(slack) - kept) - rest[kept:, kept:] / slack[kept:, None]
    driven = np.linalg.solve(fast, rest[kept:, :kept] / slack[kept:, None])
    bound: Array = rest[:kept, kept:] @ np.abs(driven)
    return bound


class Frames:
    """Chooses frames for one block after another, with the last one's basis while that serves."""

    def __init__(self) -> None:
        self._last: Frame | None = None
        self._slow = 0  # directions, when its basis was new

    def fitted(self, matrices: Array, cutoff: float, growth: Array) -> Frame:
        """The frame for roots right of the cutoff, where the terms grow by at most ``growth``."""
        last, size = self._last, matrices.shape[-1]
        if last is not None and np.array_equal(last.original, matrices):
            return last
        if last is not None and len(last) == size:
            frame = Frame(matrices, last.basis, growth)
            most = min(_STALE * self._slow + _FEW / 2, max(2 * _FEW, size / 5))
            if frame.separates(cutoff, growth) or frame.slow(cutoff, growth) <= most:
                self._last = frame
                return frame
        self._last = frame = _best_frame(matrices, cutoff, growth)
        self._slow = frame.slow(cutoff, growth)
        return frame


def _best_frame(matrices: Array, cutoff: float, growth: Array) -> Frame:
    plain = Frame(matrices, None, growth)
    if plain.slow(cutoff, growth) <= _FEW or (basis := _eigenbasis(matrices)) is None:
        return plain
    own = Frame(matrices, basis, growth)
    if own.separates(cutoff, growth):
        return own
    # A delayed flux may be outweighed by diffusion only nearer to the axis.
    on_axis = np.ones(len(growth))
    return min(plain, own, key=lambda f: f.slow(cutoff, growth) + f.slow(0, on_axis))


def _eigenbasis(matrices: Array) -> Basis | None:
    """None if the eigenvectors are too nearly parallel."""
    shares = np.append(1, _DELAYED_SHARE * (1 + 0.5 * generic(len(matrices) - 1)))
    try:
        values, vectors = np.linalg.eig(np.tensordot(shares, matrices, 1))
        turns = np.sign(values.imag).astype(int)
        columns = np.where(turns < 0, -vectors.imag, vectors.real)
        rows = np.linalg.inv(columns)
    except np.linalg.LinAlgError:
        return None
    usable = np.abs(rows * columns.T).sum(axis=1).max() < _WORST_CONDITION
    return Basis(columns, rows, turns) if usable else None


def _turned_columns(matrices: Array, turns: Array) -> Array:
    """Each pair of columns a, b as a + ib, a - ib."""
    if not turns.any():
        return matrices
    own, other = np.array([[1, 1, -1j], [0, 1j, 1]])[:, turns]
    turned: Array = matrices * own + matrices[..., np.arange(len(turns)) + turns] * other
    return turned


def _turned_rows(matrices: Array, turns: Array) -> Array:
    """The inverse map, on rows."""
    if not turns.any():
        return matrices
    turned: Array = _turned_columns(matrices.mT.conj(), turns).mT.conj()
    turned /= (1 + np.abs(turns))[:, None]
    return turned
