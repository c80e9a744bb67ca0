"""Coming close to a cycle with no new Jacobian, from what the steps before it have left."""

from collections.abc import Callable, Sequence

import numpy as np

from contin._typing import Array

_ITERATIONS = 12
_SLOWEST = (
    0.4  # mean ratio of two corrections in a row, beyond which the old Jacobian is too far off
)


def extrapolated(trail: Sequence[tuple[Array, Array]], guess: Array, row: Array) -> Array | None:
    """Where the polynomial through some points with their tangents meets the guess's hyperplane.

    The last point is the nearest. None unless they lead up to the hyperplane in order.
    """
    points, tangents = np.array(trail).swapaxes(0, 1)
    places, speeds = points @ row - guess @ row, tangents @ row
    gaps = np.diff(places, append=0) * np.sign(speeds)
    if not (0 < gaps[-1] < 4 * gaps[:-1].min() and speeds.max() * speeds.min() > 0):
        return None
    # Hermite's formula, by Lagrange's polynomials and their slopes at their own places.
    own = np.eye(len(places), dtype=bool)
    apart = np.where(own, np.inf, places[:, None] - places)
    squares = np.where(own, 1, -places / apart).prod(axis=1) ** 2
    on_points = squares * (1 + 2 * places * (1 / apart).sum(axis=1))
    point: Array = guess + on_points @ (points - guess) - (squares * places / speeds) @ tangents
    return point


def approached(
    z: Array, correction: Callable[[Array], Array], weights: Array, goal: float
) -> Array | None:
    """Broyden's method (as in Deuflhard, 2004), until the next correction would be below the goal.

    ``correction`` is Newton's with an old Jacobian. None if it converges badly.
    """
    steps: list[Array] = []
    sizes: list[float] = []  # squared
    for _ in range(_ITERATIONS):
        step = -weights * correction(z)
        for earlier, later, size in zip(steps, steps[1:], sizes, strict=False):
            step += step.dot(earlier) / size * later
        if steps:
            step /= 1 - step.dot(steps[-1]) / sizes[-1]
        size = float(step.dot(step))
        if not size <= (sizes[0] * _SLOWEST ** (2 * len(sizes) - 2) if sizes else 1):
            return None
        ratio = max(size / sizes[-1], (size / sizes[0]) ** (1 / len(sizes))) if sizes else 1
        z = z + step / weights
        if size * ratio < goal**2:
            return np.asarray(z)
        steps.append(step)
        sizes.append(size)
    return None
