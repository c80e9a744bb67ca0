"""The constant steady states of a model, by Newton's method from many starts at once."""

from typing import NamedTuple

import numpy as np

from contin._continuation.search.kinetics import (
    ROUNDING,
    Kinetics,
    newton,
    off_faces,
    per_head,
    without_noise,
)
from contin._continuation.search.starts import affordable, faces, magnitudes
from contin._typing import Array

_STARTS = 180  # in the positive orthant, and about as many on its faces; again with any signs
_PER_FACE = 4  # starts, at least
_PER_HEAD, _OFF_FACES, _PLAIN = 40, 4, 90  # iterations
_NEIGHBOURS, _NEARBY = (40, 12), 0.15  # for so many zeros, so many starts this near to each
_PAIRED, _SHARES = 8, np.array([0.2, 0.35, 0.5, 0.65, 0.8])  # zeros, and starts between them
_MET = 1e-12  # of an equation's terms
# Of a field: zeros that are one in any case, and the most by which rounding moves a multiple one.
_SAME, _BLURRED = 1e-8, 1e-2
_FAR, _SWAMPED = 100, 1e8  # times a typical field, and typical terms: no continuum lies only there
_SINGULAR = 1e-4  # the Jacobian's least singular value, over the terms, that is looked into
_ALONG = 0.05  # of the fields: zeros that persist this far are a continuum
_PROJECTIONS = 8
_ZOOMS, _SIGHTS = 9, np.linspace(-1, 1, 17)


class Found(NamedTuple):
    """A zero of the kinetics."""

    means: Array
    isolated: bool = True
    saddle: bool = False  # an odd number of real roots is unstable
    blur: float = 0.0  # of the fields: how far rounding errors may have moved it
    dips: bool = False  # it was carried to a pattern that is negative in places


def constant_states(kinetics: Kinetics) -> list[Found]:
    """The distinct zeros of a one-mode problem with no free parameter."""
    random, fields = np.random.default_rng(0), kinetics.size
    sides = faces(kinetics, random)
    sides = np.repeat(sides, max(_PER_FACE, _STARTS // max(len(sides), 3)), axis=0)
    inside = np.ones((affordable(kinetics, _STARTS), fields), dtype=bool)
    present = np.vstack([inside, _thinned(kinetics, sides)])
    positive = present * magnitudes(kinetics, random, len(present))
    positive = per_head(kinetics, positive, _PER_HEAD)[0]
    signed = present * magnitudes(kinetics, random, len(present))
    signed *= random.choice([-1, 1], present.shape)
    signed[::2] = off_faces(kinetics, signed[::2], _OFF_FACES)
    starts = np.vstack([kinetics.anchor, kinetics.anchor, positive, signed])
    held = starts == 0
    held[0] = False
    zeros = _zeros_from(kinetics, starts, held)
    # Near a fold two zeros lie close together, and far starts may all reach the same one.
    factors = np.exp(random.normal(size=(_NEIGHBOURS[1], fields)) * _NEARBY)
    nearby = (zeros[: _NEIGHBOURS[0], None] * factors).reshape(-1, fields)
    # Between two zeros there is often a saddle, whose basin may be narrow.
    first, second = np.triu_indices(min(len(zeros), _PAIRED), 1)
    between = zeros[first] + _SHARES[:, None, None] * (zeros[second] - zeros[first])
    starts = np.vstack([zeros, _thinned(kinetics, np.vstack([nearby, *between]))])
    # A field that is zero without being absent, as a velocity is, has an equation that counts.
    held = (starts == 0) & (kinetics.rates(starts)[1] == 0) if len(starts) else starts == 0
    return _classified(kinetics, _zeros_from(kinetics, starts, held))


def _thinned(kinetics: Kinetics, starts: Array) -> Array:
    """As many as can be afforded, evenly spread and with the first."""
    count = affordable(kinetics, len(starts))
    kept: Array = starts[np.arange(count) * len(starts) // max(count, 1)]
    return kept


def _zeros_from(kinetics: Kinetics, starts: Array, held: Array) -> Array:
    """The distinct zeros that Newton's method reaches."""
    z, met = newton(kinetics, starts, _PLAIN, held)
    # Towards a multiple zero it only crawls, and the residual may never be small beside the terms.
    z = z[(met | (np.abs(z) < _SAME * kinetics.sizes).any(axis=1)) & np.isfinite(z).all(axis=1)]
    if len(z):
        z = without_noise(kinetics, z[distinct(z, 0 * z)])
        z = z[kinetics.at(z).misses.max(axis=1) <= _MET]
    if not len(z):
        return starts[:0]
    errors, sizes = kinetics.errors(z), np.abs(z)
    kept = ~_lost(kinetics, z, errors)
    z, errors = z[kept], np.minimum(errors, _BLURRED * sizes)[kept]
    return np.asarray(z[distinct(z, errors)])


def _lost(kinetics: Kinetics, z: Array, errors: Array) -> Array:
    """Whether each zero is only one because terms were lost, in rounding or by underflow."""
    _, slopes, terms = kinetics.at(z)
    typical = np.maximum(kinetics.sizes, np.abs(kinetics.anchor))
    usual = np.maximum(kinetics.at(typical[None]).terms, kinetics.steady.scales.rates * typical)
    undetermined = (errors > np.abs(z)) | ~slopes.any(axis=2)
    extreme = (np.abs(z) > _FAR * typical) | (terms > _SWAMPED * usual)
    lost: Array = (undetermined & extreme).any(axis=1)
    return lost


def distinct(z: Array, errors: Array) -> list[int]:
    """The places of those z that differ from all earlier ones by more than their errors."""
    left, kept = np.arange(len(z)), []
    while len(left):
        kept.append(first := int(left[0]))
        allowed = _SAME * np.abs(z[first]) + errors[first] + errors[left]
        left = left[(np.abs(z[left] - z[first]) > allowed).any(axis=1)]
    return kept


def _classified(kinetics: Kinetics, zeros: Array) -> list[Found]:
    """Of a continuum of zeros, the most typical is kept for each pattern of absent fields."""
    if not len(zeros):
        return []
    found, shown = [], set()
    ratios = np.where(zeros == 0, 1, np.abs(zeros) / kinetics.sizes)
    order = np.lexsort([np.abs(np.log(ratios)).sum(axis=1), (zeros < 0).any(axis=1)])
    blurs = (kinetics.errors(zeros) / np.where(zeros == 0, np.inf, np.abs(zeros))).max(axis=1)
    for zero, blur in zip(zeros[order], np.minimum(blurs, _BLURRED)[order].tolist(), strict=True):
        matrix, sizes = _relative_slopes(kinetics, zero)
        _, values, ways = np.linalg.svd(matrix)
        face, way = tuple(zero == 0), ways[-1]
        if values[-1] < _SINGULAR and face in shown:
            continue
        if values[-1] < _SINGULAR and zero.any() and _persists(kinetics, zero, sizes, way):
            shown.add(face)
            found.append(Found(zero, isolated=False, blur=blur))
            continue
        if blur > _SAME:
            zero = _centred(kinetics, zero, blur * sizes * way * (zero != 0))
        found.append(Found(zero, True, bool(np.linalg.slogdet(-matrix).sign < 0), blur))
    return found


def _relative_slopes(kinetics: Kinetics, state: Array) -> tuple[Array, Array]:
    """The Jacobian, by relative changes and over the terms; and the fields' sizes."""
    _, (slopes,), (terms,) = kinetics.at(state[None])
    sizes = np.where(state == 0, kinetics.sizes, np.abs(state))
    matrix = np.where(np.isfinite(slopes), slopes, -np.eye(len(state))) * sizes
    rows = np.maximum(terms, np.abs(matrix).max(axis=1))
    return matrix / np.where(rows > 0, rows, 1)[:, None], sizes


def _persists(kinetics: Kinetics, zero: Array, sizes: Array, way: Array) -> bool:
    """Whether there is another zero some way along the null direction."""
    for side in (_ALONG, -_ALONG):
        state = zero + side * sizes * np.where(np.abs(way) > _SAME, way, 0)
        for _ in range(_PROJECTIONS):
            values = kinetics.at(state[None])
            if values.misses.max() <= ROUNDING:
                return True
            rows = np.where(values.terms[0] > 0, values.terms[0], 1)
            matrix = np.vstack([values.slopes[0] * sizes / rows[:, None], way])
            if not (np.isfinite(matrix).all() and np.isfinite(values.rates).all()):
                break
            change = np.linalg.lstsq(matrix, np.append(values.rates[0] / rows, 0))[0]
            state = np.where(state == 0, 0, state - sizes * change)
    return False


def _centred(kinetics: Kinetics, zero: Array, reach: Array) -> Array:
    """Rounding blurs a multiple zero more than it does the place where the Jacobian is singular."""
    centre = zero
    for _ in range(_ZOOMS):
        states = centre + np.outer(_SIGHTS, reach)
        values = kinetics.at(states)
        logs = np.linalg.slogdet(np.nan_to_num(values.slopes)).logabsdet
        centre = states[np.where(values.misses.max(axis=1) <= _MET, logs, np.inf).argmin()]
        reach = reach * (_SIGHTS[1] - _SIGHTS[0])
    before, after = np.linalg.slogdet(kinetics.at(np.array([zero, centre])).slopes).logabsdet
    return centre if after < before - 1 else zero  # else it is simple, though ill-conditioned
