"""A basis in which few directions of a large block are slow, and the bound on all the others.

Diffusion damps nearly every eigenvector of the undelayed matrix more strongly than any term can
drive it. The basis need not be exact: what it leaves off the diagonal enters the bound.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from contin._spectrum.bounds import dominance
from contin._spectrum.characteristic import generic, product
from contin._typing import Array

_DELAYED_SHARE = 0.01  # they choose the eigenvectors where the undelayed matrix leaves a choice
_WORST_CONDITION = 1e11  # of an eigenvalue whose vector is still used
_APART = 1e-7  # of the distance from the cutoff: a coupling that cannot change a count
_RESERVE = 2.0  # the fast part stays regular with its coupling this much stronger
_WEAK = 0.2  # of the slow directions' terms: a feedback that leaves their roots good guesses
_SOLVED, _POWERS = 64, 16  # rows up to which a solve is cheaper than so many products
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

    def __init__(self, matrices: Array, basis: Basis | None) -> None:
        size = matrices.shape[-1]
        self.original, self.basis = matrices, basis
        real = matrices if basis is None else basis.rows @ matrices @ basis.columns
        turns, own = np.zeros(size, dtype=int) if basis is None else basis.turns, np.arange(size)
        other = own + turns
        diagonals = (real[:, own, own] + real[:, other, other]) / 2
        if turns.any():
            diagonals = diagonals + 0.5j * (real[:, own, other] - real[:, other, own])
        drive = diagonals[0].real + np.abs(diagonals[1:]).sum(axis=0)
        self._order = order = np.argsort(-drive, kind="stable")
        self.turns, self.diagonals = turns[order], diagonals[:, order]
        self.real = real.take(order, axis=1).take(order, axis=2)
        self.matrices = _turned_rows(_turned_columns(self.real, self.turns), self.turns)
        self._slow: dict[bytes, int] = {}

    def in_own_basis(self, left: Array, right: Array) -> tuple[Array, Array]:
        """Vectors [root, direction] in the block's own basis."""
        vectors = np.empty((2, *left.shape), dtype=complex)
        pair = np.flatnonzero(self.turns > 0)
        vectors[:, :, self._order] = left, right
        first, second = vectors[:, :, self._order[pair]], vectors[:, :, self._order[pair + 1]]
        vectors[:, :, self._order[pair]] = (first + second) * [[[0.5]], [[1]]]
        vectors[:, :, self._order[pair + 1]] = (first - second) * [[[-0.5j]], [[1j]]]
        if self.basis is None:
            return vectors[0], vectors[1]
        return product(vectors[0], self.basis.rows), product(vectors[1], self.basis.columns.T)

    def __len__(self) -> int:
        return len(self.turns)

    @cached_property
    def _couplings(self) -> Array:
        couplings: Array = np.abs(self.matrices)
        couplings[:, np.arange(len(self)), np.arange(len(self))] = 0
        return couplings.reshape(len(couplings), -1)

    @cached_property
    def poles(self) -> Array:
        """The undelayed matrix's eigenvalues."""
        return np.linalg.eigvals(self.original[0])

    def _comparison(self, cutoff: float, growth: Array) -> tuple[Array, Array]:
        """Right of the cutoff: a lower bound on Δ's diagonal, and an upper one on the rest."""
        slack = cutoff - self.diagonals[0].real - growth[1:] @ np.abs(self.diagonals[1:])
        rest = self._couplings[0] if len(growth) == 1 else growth @ self._couplings
        return slack, rest.reshape(len(self), -1)

    def drive(self, growth: Array) -> float:
        """The size of all terms but the undelayed diagonal, whatever the directions' units."""
        rest = self._comparison(0, growth)[1]
        return float(
            np.sqrt(rest * rest.T).sum() + growth[1:] @ np.abs(self.diagonals[1:]).sum(axis=1)
        )

    def separates(self, cutoff: float, growth: Array) -> bool:
        """Whether each direction has its roots by itself, as where the matrices commute."""
        slack, rest = self._comparison(cutoff, growth)
        return _dominates(_APART * (np.maximum(slack, 0) - cutoff), rest)

    def slow(self, cutoff: float, growth: Array) -> int:
        """A number of leading directions on which the others act only weakly.

        The others by themselves have no root right of the cutoff.
        """
        key = np.append(cutoff, growth).tobytes()
        if key not in self._slow:
            slack, rest = self._comparison(cutoff, growth)
            kept = self.whole_pairs(int(np.flatnonzero(slack <= 0).max(initial=-1)) + 1)
            while not _dominates(slack[kept:] / _RESERVE, rest[kept:, kept:]):
                kept = self._more(kept)
            # Away from its roots, a slow direction's part of Δ is about as large as its terms.
            sizes = np.maximum(slack, growth[1:] @ np.abs(self.diagonals[1:]) - cutoff)
            most = min(2 * kept + _FEW, len(self))
            while 0 < kept < most:
                loops = rest[:kept, kept:] @ (rest[kept:, :kept] / slack[kept:, None])
                if _dominates(_WEAK * sizes[:kept], loops):
                    break
                kept = self._more(kept)
            self._slow[key] = kept
        return self._slow[key]

    def within(self, most: float, cutoff: float, growth: Array) -> bool:
        """Whether so many slow directions are enough; quick if they are far too few."""
        (slack, rest), fast = self._comparison(cutoff, growth), slice(int(most), None)
        regular = _dominates(slack[fast] / _RESERVE, rest[fast, fast])
        return regular and self.slow(cutoff, growth) <= most

    def _more(self, kept: int) -> int:
        return self.whole_pairs(kept + 1 + kept // 4 + kept // 16 * (kept // 8))

    def whole_pairs(self, kept: int) -> int:
        """At least so many directions, if there are that many, with no pair divided."""
        return min(kept + int(0 < kept < len(self) and self.turns[kept] < 0), len(self))

    def feedback(self, kept: int, cutoff: float, growth: Array) -> Array:
        """A bound [row, column] on what the fast directions add to Δ's Schur complement."""
        slack, rest = self._comparison(cutoff, growth)
        fast = np.eye(len(slack) - kept) - rest[kept:, kept:] / slack[kept:, None]
        driven = np.linalg.solve(fast, rest[kept:, :kept] / slack[kept:, None])
        bound: Array = rest[:kept, kept:] @ np.abs(driven)
        return bound


def _dominates(diagonal: Array, rest: Array) -> bool:
    """Whether diag - rest is shown to be an M-matrix; if it is large, by the power method."""
    if not len(diagonal) or not diagonal.min() > 0:
        return not len(diagonal)
    if len(diagonal) <= _SOLVED:
        return bool(dominance(diagonal, rest)[0])
    vector = np.ones(len(diagonal))
    for _ in range(_POWERS):
        image = rest @ vector / diagonal
        if (image < vector).all():
            return True
        vector = image + vector / 4
    return False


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
        if size <= _SOLVED and not matrices[1:].any() and (basis := _eigenbasis(matrices)):
            frame = Frame(matrices, basis)  # the eigenvalues are the roots, and cost little
            if frame.separates(cutoff, growth):
                return frame
        if last is not None and len(last) == size:
            frame = Frame(matrices, last.basis)
            most = min(_STALE * self._slow + _FEW / 2, max(2 * _FEW, size / 5))
            if frame.within(most, cutoff, growth) or frame.separates(cutoff, growth):
                self._last = frame
                return frame
        self._last = frame = _best_frame(matrices, cutoff, growth)
        self._slow = frame.slow(cutoff, growth)
        return frame


def _best_frame(matrices: Array, cutoff: float, growth: Array) -> Frame:
    plain = Frame(matrices, None)
    if plain.within(_FEW, cutoff, growth) or (basis := _eigenbasis(matrices)) is None:
        return plain
    own = Frame(matrices, basis)
    if own.separates(cutoff, growth):
        return own
    # A delayed flux may be outweighed by diffusion only nearer to the axis.
    on_axis = np.ones(len(growth))
    slow = [frame.slow(cutoff, growth) + frame.slow(0, on_axis) for frame in (plain, own)]
    if slow[0] == slow[1]:
        return min(plain, own, key=lambda frame: frame.drive(growth))
    return plain if slow[0] < slow[1] else own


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
    if not len(pair := np.flatnonzero(turns > 0)):
        return matrices
    turned, first, second = matrices.astype(complex), matrices[..., pair], matrices[..., pair + 1]
    turned[..., pair], turned[..., pair + 1] = first + 1j * second, first - 1j * second
    return turned


def _turned_rows(matrices: Array, turns: Array) -> Array:
    """The inverse map on rows, in place."""
    if len(pair := np.flatnonzero(turns > 0)):
        first, second = matrices[:, pair] / 2, matrices[:, pair + 1] * 0.5j
        matrices[:, pair], matrices[:, pair + 1] = first - second, first + second
    return matrices
