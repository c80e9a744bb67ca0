"""The leading eigenvalues and eigenfunctions of a monodromy operator."""

from collections.abc import Callable
from functools import partial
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
    return max(COMPLETE, float(np.exp(-0.5 / cycle.lags.max(initial=1e-9))))


def leading(operator: Variational) -> list[Eigen]:
    """For each block."""
    sizes, eigens = operator.history_scales[:, None], []
    for block in range(operator.blocks):
        values, vectors = _eigenpairs(operator, partial(_scaled, operator, block, sizes, sizes))
        eigens.append(Eigen(values, operator.solutions(sizes * vectors, block)))
    return eigens


def nontrivial(
    operator: Variational, twist: Array, velocity: Array | None
) -> tuple[Eigen, Trivial]:
    """Of a cycle's own block, with the known eigenfunction taken out first.

    Picking the eigenvalue nearest to 1 instead would lose half the digits at a fold. Only at a
    Hopf point, which has no velocity, is that done.
    """
    sizes = operator.history_scales[:, None]
    apply: Callable[[Array], Array] = partial(
        _scaled, operator, 0, sizes, sizes * twist[operator.held, None]
    )
    kept = len(sizes)
    if operator.cycle.laws:  # each law has a multiplier 1, which becomes a zero
        rows = on_histories(operator) * sizes.T
        apply, kept = partial(_conserving, apply, rows, np.linalg.pinv(rows)), kept - len(rows)
    if velocity is None:
        values, vectors = (part[..., :kept] for part in _eigenpairs(operator, apply))
        rest = np.arange(len(values)) != (place := np.argmin(np.abs(values - 1)))
        eigen = Eigen(values[rest], operator.solutions(sizes * vectors[:, rest]))
        return eigen, Trivial(values[place].real, abs(values[place] - 1))
    known = operator.history(velocity, twist)[:, None] / sizes
    known /= np.linalg.norm(known)
    image = apply(known)
    value = float(np.vdot(known, image))
    askew = float(np.linalg.norm(image - value * known))
    # Where neighbours shift greatly in phase, as on a canard, the velocity's small error times that
    # shift would pass for a multiplier. Projecting along its computed image cancels the product.
    along = image / value if askew < _LOST * abs(value) else known

    def deflated(vectors: Array) -> Array:
        images = apply(vectors)
        images -= along * (known.T @ images)
        return images

    kept -= 1  # the trivial one has become a zero
    values, vectors = (part[..., :kept] for part in _eigenpairs(operator, deflated))
    # The part along the velocity comes back, except near 1, where it is not determined.
    drift = (known.T @ apply(np.ascontiguousarray(vectors).view(float))).view(complex)
    largest = np.abs(values).max(initial=1)
    doubt = askew * np.abs(drift[:, :1]).max(initial=0) / largest / max(1, abs(value))
    trivial = Trivial(value, float(np.linalg.norm(image - known)), float(doubt))
    vectors = vectors + known * drift / np.where(np.abs(values - 1) > _AT_ONE, values - 1, np.inf)
    return Eigen(values, operator.solutions(sizes * vectors)), trivial


def _conserving(
    apply: Callable[[Array], Array], rows: Array, inverse: Array, vectors: Array
) -> Array:
    images = apply(vectors)
    kept: Array = images - inverse @ (rows @ images)
    return kept


def _scaled(
    operator: Variational, block: int, before: Array, after: Array, vectors: Array
) -> Array:
    images: Array = operator.advance(before * vectors, block) / after
    return images


def _eigenpairs(operator: Variational, apply: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Raises LinAlgError if the growth overflows."""
    size, limit = len(operator.held), radius(operator.cycle)
    if size <= _DENSE:
        return _ordered(*np.linalg.eig(apply(np.eye(size))), limit)
    return _ordered(*outer_eigenpairs(lambda v: apply(v[:, None])[:, 0], size, limit, 5), limit)


def _ordered(values: Array, vectors: Array, limit: float) -> tuple[Array, Array]:
    """The leading ones, with no conjugate pair cut in two."""
    order = np.lexsort((-values.imag, -np.abs(values)))
    count = max(min(_LEADING, len(order)), int(np.count_nonzero(np.abs(values) >= limit)))
    if values[order[count - 1]].imag > 0:
        count += 1 if count < len(order) else -1
    return values[order[:count]].astype(complex), vectors[:, order[:count]].astype(complex)
