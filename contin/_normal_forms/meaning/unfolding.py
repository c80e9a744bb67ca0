"""The planar amplitude equations of two critical modes, and their twelve unfoldings.

r_j' = r_j (μ_j + Σ_k G_jk r_k²), in the model's own time, where μ = Re λ. Time is reversed only to
name the case, never in a statement about stability.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from contin._normal_forms.meaning.words import ARMS, solution_words
from contin._normal_forms.reduction import Reduction, Setting
from contin._typing import Array

# Guckenheimer and Holmes (1983), table 7.5.2, by the signs of d, b, c and d - bc.
_CASES = {
    "++++": "Ia",
    "+++-": "Ib",
    "++-+": "II",
    "+-++": "III",
    "+--+": "IVa",
    "+---": "IVb",
    "-++-": "V",
    "-+-+": "VIa",
    "-+--": "VIb",
    "--++": "VIIa",
    "--+-": "VIIb",
    "----": "VIII",
}
Ray = tuple[Array, str, tuple[int, ...]]  # direction in μ, type, the amplitudes that are not zero


def scaled_coefficients(cubic: Array) -> tuple[float, float, float]:
    """b, c and d in r1' = r1 (μ1 + r1² + b r2²), r2' = r2 (μ2 + c r1² + d r2²)."""
    sign = np.sign(cubic[0, 0])  # of time
    scaled = sign * cubic / np.abs(np.diag(cubic))
    return float(scaled[0, 1]), float(scaled[1, 0]), float(scaled[1, 1])


def case(cubic: Array) -> str:
    """The name of the unfolding."""
    b, c, d = scaled_coefficients(cubic)
    return _CASES["".join("+" if value > 0 else "-" for value in (d, b, c, d - b * c))]


def equilibria(cubic: Array, mu: Array) -> list[tuple[tuple[int, ...], tuple[float, float], int]]:
    """Which amplitudes are not zero, their squares, and the number of unstable directions."""
    (g11, g12), (g21, g22) = cubic.tolist()
    mu1, mu2 = mu.tolist()
    determinant = g11 * g22 - g12 * g21
    mixed = (g12 * mu2 - g22 * mu1) / determinant, (g21 * mu1 - g11 * mu2) / determinant
    candidates = {(): (0.0, 0.0), (0,): (-mu1 / g11, 0.0), (1,): (0.0, -mu2 / g22), (0, 1): mixed}
    found = []
    for active, (x, y) in candidates.items():
        if all((x, y)[j] > 0 for j in active):
            first, second = mu1 + 3 * g11 * x + g12 * y, mu2 + g21 * x + 3 * g22 * y
            saddle = first * second < 4 * g12 * g21 * x * y
            found.append((active, (x, y), 1 if saddle else 2 * (first + second > 0)))
    return found


def oscillates(cubic: Array) -> bool:
    """Whether the mixed solution has a Hopf bifurcation of its own, as in cases VIa and VIIa."""
    return bool(cubic[0, 0] * cubic[1, 1] < 0 < np.linalg.det(cubic))


def unfold(
    cubic: Array, reduction: Reduction, setting: Setting, gentle: bool | None
) -> dict[str, tuple[dict[str, Any], ...]]:
    """The half-lines and regions. ``gentle``: that Hopf bifurcation is supercritical, if known."""

    def solutions(mu: Array, thin: bool) -> tuple[str, ...]:
        return _solutions(cubic, mu, thin, gentle, reduction, setting)

    return sectors(_rays(cubic, reduction.omega), solutions, reduction, setting)


def sectors(
    rays: Sequence[Ray],
    solutions: Callable[[Array, bool], tuple[str, ...]],
    reduction: Reduction,
    setting: Setting,
    arms: int | None = None,
) -> dict[str, tuple[dict[str, Any], ...]]:
    """Half-lines and the regions between them, anticlockwise, where μ = Re dλ/dp·(p - p0).

    A line of the mixed solution has a thin region, unless a resonance sets its ``arms``.
    """
    assert reduction.dlambda is not None
    (a, b), (c, d) = reduction.dlambda.real
    inverse = np.array([[d, -b], [-c, a]]) / (a * d - b * c)  # written out, so that zeros stay
    rays = sorted(rays, key=lambda ray: _angle(inverse @ ray[0] / setting.sizes))
    lines: list[dict[str, Any]] = []
    regions: list[dict[str, Any]] = []
    for place, (mu, type, active) in enumerate(rays):
        name, following = f"L{place + 1}", f"L{(place + 1) % len(rays) + 1}"
        step = inverse @ mu
        lines.append(
            {
                "name": name,
                "type": type,
                "of": solution_words(active, reduction, setting, arms=arms),
                "direction": _direction(step, setting),
                "slope": float(step[1] / step[0]) if step[0] else None,
            }
        )
        inside = _unit(mu) + _unit(rays[(place + 1) % len(rays)][0])
        thin = [(mu, (name, name))] if len(active) == 2 and not arms else []
        for point, between in [*thin, (inside, (name, following))]:
            regions.append(
                {
                    "name": f"D{len(regions) + 1}",
                    "between": between,
                    "direction": _direction(inverse @ point, setting),
                    "growth": tuple(_unit(point).tolist()),
                    "solutions": solutions(point, point is mu),
                }
            )
    return {"lines": tuple(lines), "regions": tuple(regions)}


def _rays(cubic: Array, omega: Sequence[float]) -> list[Ray]:
    rays: list[Ray] = []
    for j, other in ((0, 1), (1, 0)):
        primary = "hopf" if omega[j] else "branch_point"
        rays += [(sign * np.eye(2)[other], primary, ()) for sign in (1, -1)]
        of_cycle = "torus" if omega[other] else "cycle_branch_point"
        of_state = "hopf" if omega[other] else "branch_point"
        rays.append((-cubic[:, j], of_cycle if omega[j] else of_state, (j,)))
    if oscillates(cubic):
        # Where the mixed solution's trace vanishes.
        type = ("hopf", "torus", "three_torus")[np.count_nonzero(omega)]
        rays.append((-cubic @ np.abs(np.diag(cubic))[::-1], type, (0, 1)))
    return rays


def _solutions(
    cubic: Array, mu: Array, thin: bool, gentle: bool | None, reduction: Reduction, setting: Setting
) -> tuple[str, ...]:
    """In the thin region the cubic equations are integrable, and leave stability open."""
    texts = []
    for active, _, unstable in equilibria(cubic, mu):
        stable: bool | None = not unstable and not setting.unstable
        if thin and len(active) == 2 and not setting.unstable:
            stable = None if gentle is None else not gentle
        texts.append(solution_words(active, reduction, setting, stable))
    if thin:
        attracts = False if setting.unstable else gentle
        frequencies = int(np.count_nonzero(reduction.omega))
        words = [ARMS[4 >> frequencies]] if frequencies < 2 else []
        words += [] if attracts is None else ["stable" if attracts else "unstable"]
        words.append(("cycles", "two-frequency tori", "three-frequency torus")[frequencies])
        doubt = ", whose stability depends on terms beyond the third order" * (attracts is None)
        texts.append(" ".join(words) + doubt)
    return tuple(texts)


def _unit(vector: Array) -> Array:
    return np.asarray(vector / np.hypot(*vector))


def _angle(step: Array) -> float:
    return float(np.arctan2(step[1], step[0]) % (2 * np.pi))


def _direction(step: Array, setting: Setting) -> dict[str, float]:
    return dict(zip(setting.vary, (_unit(step) + 0.0).tolist(), strict=True))
