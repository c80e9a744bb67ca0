"""Conserved masses, which make the steady states a family and put a root at zero.

Each equation is written as coefficients times distinct terms in the fields. A law is a combination
of the equations in which every term cancels, so no term is too small or too slow to count.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from math import prod

import numpy as np
import symengine as se

from contin._galerkin.algebra.walk import facts, parts_first, substituted
from contin._galerkin.compiled import Compiled
from contin._galerkin.program import XI, AtEnd, Image, Program
from contin._galerkin.scales import Scales
from contin._galerkin.truncation import Truncation
from contin._typing import Array, Expr

_CANCELLED = 1e-12  # of the coefficients that are added
_DEPENDENT = 1e-10  # of a term's mean: what is left of it if it is a combination of others
_MOST_TERMS = 256  # that a product of several sums is multiplied out to
_REGULAR = 1e-6  # a Jacobian whose singular values stay above this rules out any law at once
_PROBE_MODES = 6
_INSIDE = -1  # in place of a side

_Terms = dict[Expr, Expr]  # each term's coefficient


def conservation_laws(scales: Scales, patterns: bool, free: Sequence[int] = ()) -> Array:
    """Weights [law, field], in the user's units, whose sum of means is the same at all times.

    That is for histories that do not change, and unless ``patterns``, are constant in space. A law
    counts only if it lasts while the ``free`` parameters move.
    """
    dde = scales.dde.with_modes(scales.dde.space.comparable(_PROBE_MODES) if patterns else 1)
    laws = _laws(dde, scales)
    if len(laws) and free:
        moved = dde.parameters.copy()
        for rank, place in enumerate(free):
            moved[place] += 0.01 / (1.3 + rank) * scales.parameter(place, moved[place])
        laws = laws if len(_laws(dde.at(moved), scales)) == len(laws) else laws[:0]
    return laws


def _laws(dde: Truncation, scales: Scales) -> Array:
    slopes = dde.expand(_histories(dde, scales, 1)[0]).steady_jacobian()
    slopes = np.tensordot(dde.space.masses(dde.modes), slopes.reshape(dde.modes, -1, dde.size), 1)
    slopes = slopes * np.tile(scales.fields, dde.modes) / (scales.rates * scales.fields)[:, None]
    finite = np.isfinite(slopes).all()
    most = np.sum(np.linalg.svd(slopes, compute_uv=False) <= _REGULAR) if finite else dde.fields
    if not most:
        return np.zeros((0, dde.fields))
    coefficients, terms, count = _expanded(dde.program)
    matrix = coefficients(np.append(0.0, dde.parameters)).reshape(dde.fields, count)
    if not np.isfinite(matrix).all():
        return np.zeros((0, dde.fields))
    if len(laws := _left_null_space(matrix, np.abs(matrix))) == most:
        return laws  # identities among the terms, which are dear to find, could add none
    parts = _identities(dde, scales, terms, count)
    return _left_null_space(matrix @ parts, np.abs(matrix) @ np.abs(parts))


def _histories(dde: Truncation, scales: Scales, count: int) -> Array:
    """Unrelated positive states of about the fields' sizes."""
    random = np.random.default_rng(0)
    means = scales.fields * 10 ** random.uniform(-1, 0.5, (count, dde.fields))
    ripple = random.uniform(-0.2, 0.2, (count, dde.modes, dde.fields)) * means[:, None]
    states = dde.space.constant(means, dde.modes) + ripple * 0.6 ** np.arange(dde.modes)[:, None]
    return dde.constant(states.reshape(count, -1))


def _identities(dde: Truncation, scales: Scales, terms: Compiled, count: int) -> Array:
    """Each term's mean over the domain as a combination of independent ones, [term, those].

    This finds that a divergence has no mean, or that u/(u + v) and v/(u + v) add up to 1. The
    terms are taken without their coefficients, so the rates of the model do not blur it.
    """
    from scipy.linalg import qr, solve_triangular

    times = np.geomspace(1e-2, 1e6, samples := 24 + 3 * count) / scales.rates.max()
    values = dde.expand(_histories(dde, scales, samples), times).pointwise(terms)
    weights = _weights(dde)
    values = np.where(weights > 0, values, 0)
    values = values[np.isfinite(values).all(axis=(1, 2))]
    if len(values) < count + 4 or not count:
        return np.eye(count)
    sizes = (weights * np.abs(values)).sum(axis=1).max(axis=0)
    sizes[sizes == 0] = 1
    _, triangle, order = qr((weights * values).sum(axis=1) / sizes, mode="economic", pivoting=True)
    rank = int(np.count_nonzero(np.abs(np.diag(triangle)) > _DEPENDENT))
    parts = np.zeros((count, rank))
    parts[order] = solve_triangular(triangle[:rank, :rank], triangle[:rank]).T if rank else 0
    parts[np.abs(parts) < 100 * _DEPENDENT] = 0
    parts[order[:rank]] = np.eye(rank)
    # A term that no sample shows, as beyond a threshold, is not known to vanish.
    hidden = np.eye(count)[:, ~values.any(axis=(0, 1)) & _switched(dde.program)]
    return np.hstack([sizes[:, None] * parts / sizes[order[:rank]], hidden])


def _weights(dde: Truncation) -> Array:
    """[node, term]: a term of the equations counts by its mean, and a supply by its own side."""
    grid, sides = dde.grid, np.array([side for side, _ in _columns(dde.program)[0]], dtype=int)
    weights: Array = (grid.weights * dde.space.density(grid.nodes))[:, None] * (sides == _INSIDE)
    for side, own in enumerate(grid.sides):
        weights[grid.side(side)] = np.outer(own, sides == side)
    return weights


def _left_null_space(matrix: Array, sizes: Array) -> Array:
    """By elimination, row after row. ``sizes`` holds the entries' terms before cancellation."""
    count = len(matrix)
    rows, sizes = np.hstack([matrix, np.eye(count)]), np.hstack([sizes, np.eye(count)])
    laws = []
    for row in range(count):
        rows[row, np.abs(rows[row]) <= _CANCELLED * sizes[row]] = 0
        shares = np.abs(rows[row, :-count]) / np.where(sizes[row, :-count], sizes[row, :-count], 1)
        if not shares.any():
            laws.append(rows[row, -count:])
            continue
        later, pivot = slice(row + 1, None), int(shares.argmax())
        factors = rows[later, pivot, None] / rows[row, pivot]
        factors[np.abs(rows[later, pivot]) <= _CANCELLED * sizes[later, pivot]] = 0
        rows[later] -= factors * rows[row]
        sizes[later] += np.abs(factors) * sizes[row]
    return np.reshape(laws, (-1, count))


def _switched(program: Program) -> Array:
    return np.array([facts(term).pieces for _, term in _columns(program)[0]], dtype=bool)


@lru_cache(maxsize=64)
def _expanded(program: Program) -> tuple[Compiled, Compiled, int]:
    terms, table = _columns(program)
    pointwise = Compiled([*program.slots, XI, *program.parameters], [term for _, term in terms])
    return Compiled([XI, *program.parameters], table), pointwise, len(terms)


@lru_cache(maxsize=64)
def _columns(program: Program) -> tuple[list[tuple[int, Expr]], list[Expr]]:
    """The distinct terms with their sides, and their coefficients [equation, term], flattened."""
    first: dict[Image, Expr] = {}
    for image in program.images:
        first.setdefault(Image(image.field, 0, *image.by), image.symbol)
    at_rest = {i.symbol: first[Image(i.field, 0, *i.by)] for i in program.images}
    rows: list[dict[tuple[int, Expr], Expr]] = [{} for _ in program.rhs]
    varying = {*program.position, program.time, *program.slots}
    for part in (*(AtEnd(i, _INSIDE, e) for i, e in enumerate(program.rhs)), *program.supplies):
        found = _terms(substituted(part.expression, at_rest), varying)
        rows[part.field] |= {(part.side, term): factor for term, factor in found.items()}
    terms = list(dict.fromkeys(term for row in rows for term in row))
    return terms, [row.get(term, 0) for row in rows for term in terms]


def _terms(expression: Expr, varying: set[Expr]) -> _Terms:
    def opened(part: Expr) -> Sequence[Expr]:
        parts: Sequence[Expr] = () if varying.isdisjoint(part.free_symbols) else part.args
        if part.is_Add or part.is_Mul:
            return parts
        return [parts[0]] * int(parts[1]) if parts and part.is_Pow and parts[1] in (2, 3, 4) else ()

    known: dict[Expr, _Terms] = {}
    for part, own in parts_first(expression, known.__contains__, opened):
        constant = not own and varying.isdisjoint(part.free_symbols)
        known[part] = {se.S.One: part} if constant else _joined(part, [known[e] for e in own])
    return known[expression]


def _joined(expression: Expr, factors: list[_Terms]) -> _Terms:
    """From those of its parts."""
    if expression.is_Add:
        return _gathered([pair for terms in factors for pair in terms.items()])
    if not factors or prod(map(len, factors)) > max(_MOST_TERMS, *map(len, factors)):
        return {expression: se.S.One}
    choices = (zip(*choice, strict=True) for choice in product(*(f.items() for f in factors)))
    return _gathered([(se.Mul(*terms), se.Mul(*numbers)) for terms, numbers in choices])


def _gathered(pairs: list[tuple[Expr, Expr]]) -> _Terms:
    terms: _Terms = {}
    for term, coefficient in pairs:
        terms[term] = terms.get(term, 0) + coefficient
    return terms


def restoring(laws: Array, rates: Array) -> Array:
    """For laws [law, state] and each equation's rate: a matrix that is regular across the laws.

    Taken from the Jacobian, it lets the masses relax and changes no other root. Each law acts on
    one equation, that with its largest terms, so that a slow one is not drowned.
    """
    laws, pull = laws.copy(), np.zeros((laws.shape[1],) * 2)
    pivots = []
    for row, law in enumerate(laws):
        pivots.append(int(np.argmax(np.abs(law) * rates)))
        law /= law[pivots[-1]]
        others = np.arange(len(laws)) != row
        laws[others] -= laws[others, pivots[-1], None] * law
    pull[pivots] = rates[pivots, None] * laws
    return pull
