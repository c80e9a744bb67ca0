"""The leading eigenvalues and eigenfunctions of a monodromy operator."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from contin._orbits.conserved.invariants import on_histories
from contin._orbits.cycle import Cycle
from contin._orbits.linear.krylov import outer_eigenpairs
from contin._orbits.linear.variational import Variational
from contin._typing import Array

COMPLETE = 0.6
_LEADING = 9  # multipliers are kept if they are at hand, however small
_LOST = 1e-2  # an angle beyond which the velocity's image may have turned to an unstable direction
_AT_ONE = 1e-4  # a multiplier this near to 1 shares its eigenfunction with the trivial one
_TRUSTED = 0.6, 0.4  # of a kernel's depth; in a flux, which magnifies the errors in its tail
_DENSE = 52  # entries of a history, up to which all eigenvalues are cheaper than a few


class Eigen(NamedTuple):
    """Of one block, by falling modulus."""

    values: Array
    functions: Array  # [node, component, value], over one span


class Trivial(NamedTuple):
    """The multiplier of the orbit's velocity, and how far that is from being mapped to itself."""

    value: float
    error: float
    doubt: float = 0.0  # how far that error may move the other multipliers, relative to the largest


def radius(cycle: Cycle) -> float:
    """No multiplier of a larger modulus is left out. A long delay crowds them at the circle."""
    return max(COMPLETE, float(np.exp(-0.5 / max(float(cycle.dde.memory.span) / cycle.span, 1e-9))))


def faintest(cycle: Cycle) -> float:
    """Near and left of a kernel's singularities, the multipliers are those of its quadrature."""
    share = _TRUSTED[bool(cycle.dde.integrated(cycle.span).any())]
    return float(np.exp(-share * cycle.dde.stated_memory.depth * cycle.span))


class Monodromy:
    """One block's operator on scaled histories. It remembers them, so that a combination of them
    needs no further sweep."""

    def __init__(self, operator: Variational, block: int, twist: Array, own: bool = False) -> None:
        self._operator, self._block = operator, block
        self._before = operator.history_scales[:, None]
        self._after = self._before * twist[operator.held, None]
        self._seen: list[Array] = []
        self._images: list[Array] = []
        self._laws: tuple[Array, Array] | None = None
        if own and operator.cycle.laws:  # each has a multiplier 1, which becomes 0
            rows = on_histories(operator) * self._before.T
            self._laws = np.linalg.pinv(rows), rows
        self.rank = len(self._before) - (len(self._laws[1]) if self._laws else 0)

    def __call__(self, vectors: Array) -> Array:
        seen = self._before * vectors
        if self._operator.explicit:
            later = self._operator.fundamental[1][self._block] @ seen
        else:
            solutions, (later,) = self._operator.sweep(seen)
            seen = solutions.reshape(-1, vectors.shape[1])
        images: Array = later / self._after
        if self._laws:
            images -= self._laws[0] @ (self._laws[1] @ images)
        self._seen.append(seen)
        self._images.append(images)
        return images

    def images(self, weights: Array) -> Array:
        """Of combinations [vector, :] of the last vectors."""
        return _times(np.concatenate(self._images, axis=1)[:, -len(weights) :], weights)

    def functions(self, weights: Array) -> Array:
        """Their solutions [node, component, :]."""
        operator = self._operator
        values = _times(np.concatenate(self._seen, axis=1)[:, -len(weights) :], weights)
        if operator.explicit:
            values = _times(operator.fundamental[0][self._block].reshape(-1, len(values)), values)
        return values.reshape(operator.nodes, operator.size, -1)


def _times(real: Array, complex_: Array) -> Array:
    product: Array = real @ np.ascontiguousarray(complex_).view(float)
    return product.view(complex)


def leading(operator: Variational, twist: Array) -> list[Eigen]:
    """For each block."""
    eigens = []
    for block in range(operator.blocks):
        monodromy = Monodromy(operator, block, twist)
        values, weights = _eigenpairs(operator, monodromy)
        eigens.append(Eigen(values, monodromy.functions(weights)))
    return eigens


def nontrivial(
    operator: Variational, twist: Array, velocity: Array | None, own: bool = True
) -> tuple[Eigen, Trivial]:
    """Of a cycle's own block, with the known eigenfunction taken out first.

    Picking the eigenvalue nearest to 1 instead would lose half the digits at a fold. Only at a
    Hopf point, which has no velocity, is that done. A forced cycle has no such multiplier.
    In another block than its ``own``, turning round the domain takes the velocity's place.
    """
    apply = Monodromy(operator, 0, twist, own)
    if velocity is None:
        values, weights = (part[..., : apply.rank] for part in _eigenpairs(operator, apply))
        if operator.cycle.beats:
            return Eigen(values, apply.functions(weights)), Trivial(1.0, 0.0)
        rest = np.arange(len(values)) != (place := np.argmin(np.abs(values - 1)))
        eigen = Eigen(values[rest], apply.functions(weights[:, rest]))
        return eigen, Trivial(values[place].real, abs(values[place] - 1))
    known = (operator.history(velocity, twist) / operator.history_scales)[:, None]
    known /= np.linalg.norm(known)
    image = apply(known)
    shift = apply.functions(np.ones((1, 1), dtype=complex))
    value = float(np.vdot(known, image))
    askew = float(np.linalg.norm(image - value * known))
    # Where neighbours shift greatly in phase, as on a canard, the velocity's small error times that
    # shift would pass for a multiplier. Projecting along its computed image cancels the product.
    along = image / value if askew < _LOST * abs(value) else known

    def deflated(vectors: Array) -> Array:
        images = apply(vectors)
        rest: Array = images - along * (known.T @ images)
        return rest

    # The trivial one has become a zero.
    values, weights = (part[..., : apply.rank - 1] for part in _eigenpairs(operator, deflated))
    # The part along the velocity comes back, except near 1, where it is not determined.
    drift = known.T @ apply.images(weights)
    largest = np.abs(values).max(initial=1)
    doubt = askew * np.abs(drift[:, :1]).max(initial=0) / largest / max(1, abs(value))
    trivial = Trivial(value, float(np.linalg.norm(image - known)), float(doubt))
    amounts = drift / np.where(np.abs(values - 1) > _AT_ONE, values - 1, np.inf)
    return Eigen(values, apply.functions(weights) + shift * amounts), trivial


def _eigenpairs(operator: Variational, apply: Callable[[Array], Array]) -> tuple[Array, Array]:
    """The vectors are combinations of the last that ``apply`` saw. LinAlgError if it overflows."""
    size, limit = len(operator.held), radius(operator.cycle)
    if size <= _DENSE:
        return by_modulus(*np.linalg.eig(apply(np.eye(size))), limit)
    return by_modulus(*outer_eigenpairs(apply, size, limit, 5, operator.spans), limit)


def by_modulus(values: Array, vectors: Array, limit: float) -> tuple[Array, Array]:
    """The leading ones, with no conjugate pair cut in two."""
    order = np.lexsort((-values.imag, -np.abs(values)))
    count = max(min(_LEADING, len(order)), int(np.count_nonzero(np.abs(values) >= limit)))
    if values[order[count - 1]].imag > 0:
        count += 1 if count < len(order) else -1
    return values[order[:count]].astype(complex), vectors[..., order[:count]].astype(complex)
