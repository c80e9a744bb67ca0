"""What is born along the torus curves of a diagram, and where it locks."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

import contin

from .chapter import Chapter
from .panels import panels, size


def torus_curves(chapter: Chapter, diagram: contin.Diagram) -> None:
    """A table of their stretches, and a figure of their rotation numbers."""
    curves, names = diagram.curves("torus"), ", ".join(diagram.vary)
    rows = [[n, c.mode, *row] for n, c in enumerate(curves, 1) for row in _stretches(c)]
    points = [
        f"{f'1:{p.order} resonance' if p.order else 'Chenciner point'} at "
        + _place([p.parameters[name] for name in diagram.vary])
        for p in diagram.points()
        if p.type in ("resonance", "chenciner")
    ]
    chapter.show(
        "the criticality along the torus curves",
        "At each step of the curves that leave the double-Hopf point, the cycle's own normal form "
        "z' = c z|z|² is computed. The torus is stable where c is negative and no other multiplier "
        "is unstable. The mode is that of the critical multiplier.",
        ["Curve", "Mode", f"From ({names})", "To", "Criticality", "Torus", "c", "Rotation number"],
        rows,
        finding=f"Special points of cycles in the box: {'; '.join(points) or 'none'}.",
    )
    caption = "The rotation number along each torus curve."
    with chapter.figure("rotation", "", caption, size(1, len(curves))) as figure:
        for ax, curve in zip(panels(figure, len(curves), len(curves)), curves, strict=True):
            curve.plot("rotation", ax=ax)


def _stretches(curve: contin.Curve) -> Iterator[list[str]]:
    assert curve.c is not None and curve.rotation is not None
    known = np.flatnonzero(np.isfinite(curve.c))
    words, stable = curve.criticality or (), (curve.c < 0) & (curve.unstable == 0)
    for (word, attracts), group in groupby(known, lambda step: (words[step], stable[step])):
        first, *_, last = [*group] * 2
        yield [
            *(_place([v[step] for v in curve.parameters.values()]) for step in (first, last)),
            str(word),
            "stable" if attracts else "unstable",
            *(f"{v[first]:.3g} to {v[last]:.3g}" for v in (curve.c, curve.rotation)),
        ]


def _place(values: list[float]) -> str:
    return f"({', '.join(f'{value:.6g}' for value in values)})"
