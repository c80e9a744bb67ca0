"""How the delayed terms at a mesh's nodes read a function on that mesh."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from contin._galerkin import Truncation
from contin._results.orbit_mesh import DEGREE, Mesh, Stencil, element
from contin._typing import Array


def reading(dde: Truncation, span: float, mesh: Mesh, plain: Stencil) -> tuple[Stencil, Array]:
    """A stencil [node, entry] that holds the weights too, and the delayed term of each entry.

    ``plain`` is that of the memory's lags.
    """
    weighted = plain._replace(weights=plain.weights * dde.memory.weights[1:, None])
    owners = dde.memory.owners[1:]
    if not (integrated := dde.integrated(span)).any():
        return weighted, owners - 1
    lags, shares, terms = dde.memory.readings(integrated)
    parts = [
        _running(mesh, lags[terms == term] / span, shares[terms == term] * span)
        if integrated[term]
        else Stencil(*(column[:, owners == term] for column in weighted))
        for term in range(1, len(integrated))
    ]
    whole = Stencil(*(np.concatenate(column, axis=1) for column in zip(*parts, strict=True)))
    return whole, np.repeat(np.arange(len(parts)), [part.nodes.shape[1] for part in parts])


def _running(mesh: Mesh, lags: Array, shares: Array) -> Stencil:
    """Of a sum of the running integral at rising lags, with one entry for each interval."""
    times, orders = mesh.times[:, None] - lags, np.arange(DEGREE + 1)
    intervals = (mesh.stencil(times).nodes[..., 0] + 1) // DEGREE
    turns, own = np.divmod(intervals, len(mesh))
    places = (2 * (times - turns - mesh.edges[own]) / mesh.widths[own] - 1).clip(-1, 1)
    back = intervals[:, :1] - intervals
    count = back.max() + 1
    cells = (np.arange(len(times))[:, None] * count + back).ravel()
    terms = (shares[:, None] * chebyshev.chebvander(places, DEGREE + 1)).reshape(len(cells), -1)
    series = np.array([np.bincount(cells, term, len(times) * count) for term in terms.T])
    series = series.T.reshape(len(times), count, -1)
    # An interval counts whole for each lag that ends in a later one.
    later = np.cumsum(series[..., 0], axis=1) - series[..., 0]
    series += np.where(np.arange(count) <= back[:, -1:], later, 0)[..., None]
    read = np.maximum(intervals[:, :1] - np.arange(count), intervals[:, -1:])
    widths = mesh.widths[read % len(mesh)]
    weights = series @ _antiderivative() * widths[..., None]
    return Stencil(read[..., None] * DEGREE - 1 + orders, weights, widths)


@cache
def _antiderivative() -> Array:
    """From values to the series of the integral from the left end, on an interval of width 1."""
    return np.asarray(chebyshev.chebint(element().chebyshev, lbnd=-1, scl=0.5))
