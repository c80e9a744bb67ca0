"""Where polynomials break: at kinks and jumps, round narrow peaks, and in steps beside them."""

from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from contin._space.grid import Function, Shapes
from contin._space.interval import kinks_of
from contin._typing import Array

_NARROWEST = 2e-4  # of the interval: the fastest rate grows like one over the square of a piece
_MOST = 24  # pieces
_DEGREE, _FITS = (
    32,
    1e-6,
)  # a piece is narrow enough if this degree meets that part of a coefficient
_SAMPLES = np.linspace(0, 1, 4097)[1:-1]
_STEEP, _GRADING = 8, 4  # a piece that many times wider than its neighbour gives up that many


def breaks_of(shapes: Shapes) -> tuple[float, ...]:
    """None if there would be too many: then the roughness is everywhere."""
    edges = [0.0]
    for kink in kinks_of(shapes).tolist():
        edges += [kink] if edges[-1] + _NARROWEST < kink < 1 - _NARROWEST else []
    edges.append(1.0)
    for split in (lambda known: _resolving(known, shapes.coefficients), _graded):
        edges = more if len(more := split(edges)) <= _MOST + 1 else edges
    return tuple(edges[1:-1]) if len(edges) <= _MOST + 1 else ()


def _resolving(edges: list[float], coefficients: list[Function]) -> list[float]:
    """From the left, the widest pieces on which every coefficient is a polynomial."""
    sampled = [np.nan_to_num(f(_SAMPLES, _SAMPLES), posinf=0, neginf=0) for f in coefficients]

    def fits(left: float, right: float) -> bool:
        pairs = zip(coefficients, sampled, strict=True)
        return all(
            _misfit(f, values, left, right) <= _FITS * np.abs(values).max() for f, values in pairs
        )

    found = [0.0]
    for end in edges[1:]:
        while end - found[-1] > 2 * _NARROWEST and not fits(found[-1], end):
            short, long = _NARROWEST, end - found[-1] - _NARROWEST
            for _ in range(10):
                width = (short * long) ** 0.5
                short, long = (
                    (width, long) if fits(found[-1], found[-1] + width) else (short, width)
                )
            # No sliver is left over for the last piece.
            found.append(found[-1] + min(short, 0.9 * (end - found[-1])))
            if len(found) > _MOST + 1:
                return found
        found.append(end)
    return found


def _misfit(function: Function, sampled: Array, left: float, right: float) -> float:
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    places = left + (nodes + 1) * (right - left) / 2
    series = np.linalg.solve(chebyshev.chebvander(nodes, _DEGREE), function(places, places))
    inside = (left + _NARROWEST / 8 < _SAMPLES) & (right - _NARROWEST / 8 > _SAMPLES)
    fitted = chebyshev.chebval(2 * (_SAMPLES[inside] - left) / (right - left) - 1, series)
    return float(max(np.abs(fitted - sampled[inside]).max(initial=0), np.abs(series[-4:]).max()))


def _graded(edges: list[float]) -> list[float]:
    """A narrow piece casts thin layers into its neighbours."""
    while len(edges) <= _MOST + 1:
        for place, (before, after) in enumerate(pairwise(np.diff(edges).tolist()), 1):
            if max(before, after) > _STEEP * min(before, after):
                step = _GRADING * (before if before < after else -after)
                edges = sorted([*edges, edges[place] + step])
                break
        else:
            break
    return edges
