"""Newton's method on many states at once, with each equation judged against its own terms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from contin._galerkin import Expansion, Steady, Truncation, restoring
from contin._typing import Array

# Of an equation's terms: the residual that rounding leaves, and one that may stop shrinking.
ROUNDING, _STALLED = 4 * np.finfo(float).eps, 1e-13
# Of a field: a step that is the last, and one that from a solution is only amplified rounding.
_LAST_STEP, _WILD = 1e-8, 1e-2
_SHRINKING = 0.9  # of the step before; at a multiple zero each is only a little shorter
_UNDERFLOW = 1e-150  # of a field's size: its square is lost
_VANISHED = 1e-25  # of a field's size: it is on its way to zero, or follows the others linearly
_ESCAPED = 1e40  # times a field's size
_SMALL = 0.05  # of a field's size: no larger value is taken for zero, however ill-determined
_MULTIPLICITY = 8  # at a root of this order, Newton's step is that many times too short
_LEAP, _E_FOLDS = 3, 2.0  # the longest step: times the state, and in its logarithm
_INERTIA = 0.5  # over a field's growth rate per head: the reciprocal of its step in time
_ROUGHLY = 1e-5  # of a field: the last step per head, which leaves about its square
_POLISHING = 4  # iterations, after some fields were set to zero
_BATCH = 2**17  # entries of the Jacobians that are worked on together


class Values(NamedTuple):
    """The equations at states [state, unknown]."""

    rates: Array
    slopes: Array
    terms: Array  # the sizes to which the rates' rounding errors are relative

    @property
    def misses(self) -> Array:
        """Each equation's residual over its terms; infinite where it is not defined."""
        shares = np.abs(self.rates) / np.where(self.rates == 0, 1, self.terms)
        return np.where(np.isnan(shares), np.inf, shares)


class Kinetics:
    """A steady problem for stacks of z, with the conserved masses held at those of an anchor.

    Each mass takes the place of an equation that the others imply, if possible none ``spared``.
    """

    def __init__(self, steady: Steady, anchor: Array, spared: Array | bool = False) -> None:
        self.steady, self.size, self.anchor = steady, steady.size, anchor[: steady.size]
        self._dde = steady.dde.with_modes(steady.dde.modes if steady.dense else 1)
        self._modes = steady.size // steady.dde.fields
        self._varies = any(steady.dde.program.used[place] for place in steady.free)
        self.sizes = np.tile(steady.dde.scaled(steady.scales.fields), self._modes)
        rates = np.resize(steady.scales.rates, self.size) * np.where(spared, _VANISHED, 1)
        pull = restoring(steady.laws, rates)
        self.replaced = np.flatnonzero(pull.any(axis=1))
        self._masses = pull[self.replaced]

    def at(self, z: Array) -> Values:
        """At z [state, unknown]."""
        expansion, rates, slopes = self.expand(z)
        terms = np.tile(expansion.term_sizes(), self._modes)
        terms[:, self.replaced] = np.abs(self._masses) @ np.abs(self.anchor)
        finite = np.where(np.isfinite(slopes), np.abs(slopes), 0)
        return Values(rates, slopes, terms + _times(finite, self.by_field(z[:, : self.size])))

    def expand(self, z: Array) -> tuple[Expansion, Array, Array]:
        """With the rates and their slopes."""
        expansion, rates = self.rates(z)
        slopes = self.steady.slopes(expansion)
        slopes[:, self.replaced] = -self._masses
        return expansion, rates, slopes

    def rates(self, z: Array) -> tuple[Expansion, Array]:
        """Without their slopes."""
        dde, states = self._dde, z[:, : self.size]
        if self._varies:
            dde = stacked(dde, self.steady.parameters(z))
        expansion = dde.expand(dde.constant(self.steady.spread(states)))
        rates = self.steady.value(expansion).copy()
        if len(self.replaced):
            rates[:, self.replaced] = (self.anchor - states) @ self._masses.T
        return expansion, rates

    def by_field(self, values: Array) -> Array:
        """For each coefficient in [state, unknown], the largest modulus in its field."""
        if (modes := self._modes) == 1:
            return np.abs(values)
        return np.tile(np.abs(values).reshape(-1, modes, self._dde.fields).max(axis=1), modes)

    def errors(self, z: Array) -> Array:
        """How far each coefficient may be from that of a true zero, multiple ones included."""
        rates, slopes, terms = self.at(z)
        states = self.by_field(z[:, : self.size])
        sizes = np.where(states > 0, states, self.sizes)
        slopes = np.where(np.isfinite(slopes), slopes, np.eye(self.size))
        matrix, rows = _equilibrated(slopes * sizes[:, None])
        noise = (np.abs(rates) + ROUNDING * terms) / rows
        errors: Array = (
            _MULTIPLICITY * sizes * _times(np.abs(np.linalg.inv(_regular(matrix))), noise)
        )
        return errors


def stacked(dde: Truncation, parameters: Array) -> Truncation:
    """To expand each of some states at its own parameters [state, :], on one quadrature."""
    stack = dde.at(parameters[:, None])
    vars(stack)["grid"] = dde.grid
    return stack


def newton(
    kinetics: Kinetics, z: Array, iterations: int, held: Array | None = None
) -> tuple[Array, Array]:
    """Where each z [state, unknown] leads, and whether that is a zero. Held unknowns stay."""
    held = np.zeros((len(z), kinetics.size), dtype=bool) if held is None else held
    return _in_batches(_newton, kinetics, z, iterations, held)


def _in_batches(
    method: Callable[[Kinetics, Array, int, Array], tuple[Array, Array]],
    kinetics: Kinetics,
    z: Array,
    iterations: int,
    settings: Array,
) -> tuple[Array, Array]:
    """With many fields, so few starts at a time that their matrices stay in the cache."""
    count = max(1, _BATCH // kinetics.size**2)
    batches = (slice(start, start + count) for start in range(0, len(z) or 1, count))
    ends, met = zip(
        *(method(kinetics, z[b], iterations, settings[b]) for b in batches), strict=True
    )
    return np.concatenate(ends), np.concatenate(met)


def _newton(kinetics: Kinetics, z: Array, iterations: int, held: Array) -> tuple[Array, Array]:
    z, size = z.copy(), kinetics.size
    going, met = np.arange(len(z)), np.zeros(len(z), dtype=bool)
    missed, stepped = np.full((2, len(z)), np.inf)
    for _ in range(iterations):
        if not len(going):
            break
        states, values = z[going, :size], kinetics.at(z[going])
        change = _plain_step(kinetics, states, values, held[going])
        sizes, steps = kinetics.by_field(states), kinetics.by_field(change)
        vanished = sizes + steps < _VANISHED * kinetics.sizes
        miss = np.where(vanished & (sizes > 0), 0, values.misses).max(axis=1)
        stride = np.where(vanished | (steps == 0), 0, steps / sizes).max(axis=1)
        close = (miss <= ROUNDING) | ((miss <= _STALLED) & (miss > missed[going] / 2))
        # With fast and slow terms in one equation, a tiny residual can hide much.
        moves = ~close | (stride < np.minimum(_WILD, _SHRINKING * stepped[going]))
        done = close & (~moves | (stride <= _LAST_STEP))
        states -= np.where(moves[:, None], change, 0)
        z[going, :size] = np.where(sizes + steps < _UNDERFLOW * kinetics.sizes, 0, states)
        met[going], missed[going], stepped[going] = close, miss, stride
        going = going[~done & (sizes + steps < _ESCAPED * kinetics.sizes).all(axis=1)]
    return z, met


def per_head(kinetics: Kinetics, z: Array, iterations: int) -> tuple[Array, Array]:
    """Likewise but roughly, for starts in the positive orthant. Fields that are absent stay so.

    It works on growth rates per head and on logarithms, so that it neither leaves the orthant nor
    is drawn to its faces. Half of the starts also follow the flow, each field at its own pace, and
    so move away from a state that can be invaded.
    """
    inertia = np.random.default_rng(0).choice([0, _INERTIA], (len(z), 1))
    return _in_batches(_per_head, kinetics, z, iterations, inertia)


def _per_head(kinetics: Kinetics, z: Array, iterations: int, inertia: Array) -> tuple[Array, Array]:
    z, size, diagonal = z.copy(), kinetics.size, np.arange(kinetics.size)
    going, met = np.arange(len(z)), np.zeros(len(z), dtype=bool)
    for _ in range(iterations):
        if not len(going):
            break
        states, (_, rates, slopes) = z[going, :size], kinetics.expand(z[going])
        matrix = slopes * states[:, None]
        matrix[:, diagonal, diagonal] -= rates + inertia[going] * np.abs(rates)
        change = _solved(matrix, rates, states == 0)
        stride = np.abs(change).max(axis=1)
        shortened = change / np.maximum(1, stride / _E_FOLDS)[:, None]
        change = np.where(inertia[going], change.clip(-_E_FOLDS, _E_FOLDS), shortened)
        z[going, :size], met[going] = states * np.exp(-change), stride < _ROUGHLY
        going = going[stride >= _ROUGHLY]
    return z, met


def off_faces(kinetics: Kinetics, states: Array, iterations: int) -> Array:
    """Newton's steps on the growth rates per head, with any signs. Absent fields stay so."""
    for _ in range(iterations):
        _, rates, slopes = kinetics.expand(states)
        matrix = slopes * states[:, None] - rates[:, None] * np.eye(kinetics.size)
        moved = states * (1 - _solved(matrix, rates, states == 0))
        states = np.where(np.isfinite(moved).all(axis=1, keepdims=True), moved, states)
    return states


def without_noise(kinetics: Kinetics, z: Array) -> Array:
    """With those fields exactly zero that are within their error of it, if the equations agree."""
    z, states = z.copy(), kinetics.by_field(z[:, : kinetics.size])
    absent = states < _SMALL * kinetics.sizes
    if not (absent & (states > 0)).any():
        return z
    absent &= states <= kinetics.by_field(kinetics.errors(z))
    for _ in range(2):  # the second time without the fields whose own equations object
        rows = np.flatnonzero((absent & (z[:, : kinetics.size] != 0)).any(axis=1))
        if not len(rows):
            break
        trial = z[rows]
        trial[:, : kinetics.size][absent[rows]] = 0
        trial = _polished(kinetics, trial, absent[rows])
        objects = kinetics.by_field(kinetics.at(trial).misses) > _STALLED
        agreed = ~objects.any(axis=1)
        z[rows[agreed]] = trial[agreed]
        absent[rows] &= ~objects
    return z


def _polished(kinetics: Kinetics, z: Array, held: Array) -> Array:
    """A mass must not take the place of a held field's equation, or nothing would fix it."""
    ends = newton(kinetics, z, _POLISHING, held)[0]
    for row in np.flatnonzero(held[:, kinetics.replaced].any(axis=1)):
        own = Kinetics(kinetics.steady, kinetics.anchor, held[row])
        ends[row] = newton(own, z[row, None], _POLISHING, held[row, None])[0][0]
    return ends


def _plain_step(kinetics: Kinetics, states: Array, values: Values, held: Array) -> Array:
    sizes = np.maximum(kinetics.by_field(states), _VANISHED * kinetics.sizes)
    sizes = np.where(states == 0, np.maximum(sizes, kinetics.sizes), sizes)
    change = sizes * _solved(values.slopes * sizes[:, None], values.rates, held)
    limit = _LEAP * np.abs(states / kinetics.sizes).max(axis=1) + 1
    step: Array = (
        change / np.maximum(1, np.abs(change / kinetics.sizes).max(axis=1) / limit)[:, None]
    )
    return step


def _solved(matrix: Array, right: Array, held: Array) -> Array:
    """NaN where the equations are not finite."""
    identity = np.eye(held.shape[1])
    if held.any():
        matrix = np.where(held[:, None, :] | held[:, :, None], identity, matrix)
        right = np.where(held, 0, right)
    matrix, rows = _equilibrated(matrix)
    broken = ~np.isfinite(rows).all(axis=1)
    matrix[broken] = identity
    try:
        solution: Array = np.linalg.solve(matrix, (right / rows)[..., None])[..., 0]
    except np.linalg.LinAlgError:
        solution = np.linalg.solve(_regular(matrix), (right / rows)[..., None])[..., 0]
    solution[broken] = np.nan
    return solution


def _equilibrated(matrix: Array) -> tuple[Array, Array]:
    """With rows of size 1; and the rows' former sizes."""
    rows = np.abs(matrix).max(axis=2)
    rows[rows == 0] = 1
    return matrix / rows[..., None], rows


def _regular(matrix: Array) -> Array:
    """Equilibrated matrices, with those that are singular moved by a rounding error."""
    identity = np.eye(matrix.shape[1])
    singular = np.flatnonzero(np.linalg.slogdet(matrix).sign == 0)
    if len(singular):
        matrix[singular] += ROUNDING * identity
        matrix[singular[np.linalg.slogdet(matrix[singular]).sign == 0]] = ROUNDING * identity
    return matrix


def _times(matrices: Array, vectors: Array) -> Array:
    products: Array = (matrices @ vectors[..., None])[..., 0]
    return products
