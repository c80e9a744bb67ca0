"""Two zero roots, of which the second's mode is a harmonic of the first's: the regions near them.

Only (w1, w2) → (-w1, w2) at 1:2, and (w1, w2) → (-w1, -w2) at 1:3, leave the equations unchanged.
So the second mode can exist alone, and mixed states come in pairs.
"""

from collections.abc import Mapping

import numpy as np
from numpy.polynomial import Polynomial

from contin._normal_forms.meaning.single import Keys
from contin._normal_forms.meaning.unfolding import Ray, sectors
from contin._normal_forms.meaning.words import solution_words
from contin._normal_forms.reduction import Reduction, Setting
from contin._typing import Array

_AXES: list[Ray] = [(way, "branch_point", ()) for way in (*np.eye(2), *-np.eye(2))]
_PARALLEL = 1e-7  # of a determinant's two terms
NO_REGIONS: Keys = {"lines": (), "regions": ()}


def second(values: Mapping[str, float], reduction: Reduction, setting: Setting) -> Keys:
    """w1' = w1 (μ1 + b112 w2), w2' = μ2 w2 + b211 w1² + g22 w2³, away from μ2 = O(μ1²)."""
    sign, cubic = np.sign(values["b112"]) * np.sign(values["b211"]), values["g22"]

    def words(active: tuple[int, ...], stable: bool, arms: int) -> str:
        return solution_words(active, reduction, setting, stable and not setting.unstable, arms)

    def solutions(mu: Array, _: bool) -> tuple[str, ...]:
        texts = [words((), mu.max() < 0, 1)]
        if mu[1] * cubic < 0:
            # w2 is of the order √μ, so its sign alone decides whether w1 grows.
            split = cubic < 0 and not setting.unstable
            texts += (
                [words((1,), s, 1) for s in (True, False)] if split else [words((1,), False, 2)]
            )
        if mu.prod() * sign > 0:
            texts.append(words((0, 1), sign < 0 and mu[1] < 0, 2))
        return tuple(texts)

    return sectors(_AXES, solutions, reduction, setting)


def third(values: Mapping[str, float], reduction: Reduction, setting: Setting) -> Keys:
    """The cubic equations with c1112 w1² w2 in the first and c2111 w1³ in the second.

    A mixed state with w2 = t w1 has μ = -w1² (first(t), other(t)/t).
    """
    g11, g12, g21, g22, c, d = (values[k] for k in ("g11", "g12", "g21", "g22", "c1112", "c2111"))
    t = Polynomial([0, np.sqrt(abs(g11 / g22))])  # in a variable that has no unit
    first, other = g11 + c * t + g12 * t**2, d + g21 * t + g22 * t**3
    own = 2 * g11 + c * t, 2 * g22 * t**3 - d
    # Of the Jacobian there, times t.
    trace, det = (
        t * own[0] + own[1],
        own[0] * own[1] - t * (c + 2 * g12 * t) * (3 * d + 2 * g21 * t),
    )

    def ray(root: float, type: str) -> Ray:
        return -np.array([first(root), other(root) / t(root)]), type, (0, 1)

    rays = [*_AXES, (-np.array([g12, g22]), "branch_point", (1,))]
    rays += [ray(root, "fold") for root in _real_roots(det)]
    rays += [ray(root, "hopf") for root in _real_roots(trace) if root * det(root) > 0]
    ways = np.array([way for way, _, _ in rays])
    crossed = np.outer(*ways.T)
    same = np.abs(crossed - crossed.T) <= _PARALLEL * np.abs(crossed)
    if np.triu(same & (ways @ ways.T > 0), 1).any():
        reduction.doubts.append("degenerate point: two of its bifurcation curves touch")
        return NO_REGIONS

    def solutions(mu: Array, _: bool) -> tuple[str, ...]:
        found: list[tuple[tuple[int, ...], bool]] = [((), mu.max() < 0)]
        if mu[1] * g22 < 0:
            found.append(((1,), g22 < 0 and mu[0] < g12 * mu[1] / g22))
        found += [
            ((0, 1), root * trace(root) < 0 < root * det(root))
            for root in _real_roots(mu[1] * t * first - mu[0] * other)
            if mu[0] * first(root) < 0
        ]
        return tuple(
            solution_words(active, reduction, setting, stable and not setting.unstable, 2)
            for active, stable in found
        )

    return sectors(rays, solutions, reduction, setting, arms=2)


def _real_roots(polynomial: Polynomial) -> list[float]:
    return [float(root.real) for root in polynomial.roots() if root and not root.imag]
