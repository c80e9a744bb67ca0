"""Regions of a parameter plane, from the curves that bound them and samples inside.

A fine raster is cut along the curves, the samples in each piece decide it, and the outline of the
chosen pieces is moved onto the curves. All coordinates are those of the unit square.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.path import Path

from contin._typing import Array

# In the box, scaled to a unit square: how far outside it a sample or a curve may lie; and the
# distance and the area that count as none.
_SAMPLE_SLACK, _CURVE_SLACK, _NO_GAP, _NO_TURN = 1e-9, 1e-6, 1e-12, 1e-14
_CELLS = 700
_NEAR = 4 / _CELLS  # this close to a curve, a sample may be on the wrong side of a chord


def region(curves: Sequence[Array], samples: Array, inside: Array, sheets: bool) -> Path | None:
    """The outline of where ``inside`` holds, or None if it holds nowhere.

    With ``sheets`` several solutions may lie over one place, and one is enough.
    """
    from scipy import ndimage
    from scipy.spatial import KDTree

    known = np.all((samples > -_SAMPLE_SLACK) & (samples < 1 + _SAMPLE_SLACK), axis=1)
    samples, inside = samples[known], inside[known]
    if not inside.any():
        return None
    trace = np.concatenate([np.full((1, 2), -9.0), *map(_dense, curves)])
    tree = KDTree(trace)
    cut = np.zeros((_CELLS, _CELLS), dtype=bool)
    cut[_cells(trace[1:])] = True
    pieces = ndimage.label(~cut)[0]
    gaps, nearest = tree.query(samples)
    owners = pieces[_cells(_stepped_back(samples, trace[nearest], gaps, tree))]
    chosen = np.zeros(cut.shape, dtype=bool)
    for piece in np.unique(owners[inside & (owners > 0)]):
        own, cells = owners == piece, pieces == piece
        verdict = _vote(inside[own], gaps[own] > _NEAR, sheets)
        if verdict is None:  # a curve is missing here, so each sample speaks only for its vicinity
            places = (np.argwhere(cells) + 0.5) / _CELLS
            chosen[cells] = inside[own][KDTree(samples[own]).query(places)[1]]
        else:
            chosen[cells] = verdict
    # Curves that run through the region, and the slivers between them, are part of it.
    undecided = ~np.isin(pieces, owners[owners > 0])
    chosen |= undecided & ndimage.binary_dilation(chosen, np.ones((3, 3)))
    loops = [_snapped(loop, trace, tree) for loop in _outline(chosen)]
    return Path.make_compound_path(*(Path(loop, closed=True) for loop in loops)) if loops else None


def _vote(inside: Array, clear: Array, sheets: bool) -> bool | None:
    """What the samples of one piece say, or None if they contradict each other."""
    share = inside.mean()
    if sheets:
        return bool(inside[clear].any() or share >= 0.1)
    majority = bool(share > 0.5)
    return None if (inside[clear] != majority).any() or 0.25 < share < 0.75 else majority


def _dense(curve: Array) -> Array:
    """The curve in steps of a tenth of a cell, as far as it is in the square."""
    curve = curve[np.isfinite(curve).all(axis=1)]
    if len(curve) < 2:
        return np.empty((0, 2))
    arc = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(curve, axis=0).T))])
    steps = np.union1d(arc, np.linspace(0, arc[-1], int(min(arc[-1], 50) * 10 * _CELLS) + 2))
    dense = np.column_stack([np.interp(steps, arc, values) for values in curve.T])
    return np.compress(
        np.all((dense > -_CURVE_SLACK) & (dense < 1 + _CURVE_SLACK), axis=1), dense, axis=0
    )


def _cells(places: Array) -> tuple[Array, Array]:
    rows, columns = np.clip((places * _CELLS).astype(int), 0, _CELLS - 1).T
    return rows, columns


def _stepped_back(samples: Array, feet: Array, gaps: Array, tree: Any) -> Array:
    """Move samples that share a cell with a curve off it, unless that nears another curve."""
    wanted = 1.6 / _CELLS
    moved = feet + (samples - feet) * (wanted / np.maximum(gaps, _NO_GAP))[:, None]
    clear = tree.query(moved)[0] > 0.95 * wanted
    # Closer than this, the trace is too coarse to tell the side.
    return np.where(((gaps < wanted) & (gaps > 0.15 / _CELLS) & clear)[:, None], moved, samples)


def _outline(chosen: Array) -> list[Array]:
    centres = (np.arange(-1, _CELLS + 1) + 0.5) / _CELLS
    generator = contour_generator(centres, centres, np.pad(chosen, 1).T.astype(float))
    return [np.asarray(loop) for loop in generator.lines(0.5)]


def _snapped(loop: Array, trace: Array, tree: Any) -> Array:
    gaps, nearest = tree.query(loop, distance_upper_bound=2.3 / _CELLS)
    close = np.isfinite(gaps)
    snapped = loop.copy()
    snapped[close] = trace[nearest[close]]
    # Along the edge of the box, and along a chord, only the ends matter.
    snapped = snapped[np.concatenate([[True], np.diff(snapped, axis=0).any(axis=1)])]
    before, after = np.diff(snapped, axis=0)[:-1], np.diff(snapped, axis=0)[1:]
    turns = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]) > _NO_TURN
    return snapped[np.concatenate([[True], turns, [True]])] if len(snapped) > 2 else loop
