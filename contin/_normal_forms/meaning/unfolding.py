"""The planar amplitude equations of two critical modes, and their twelve unfoldings.

r_j' = r_j (μ_j + Σ_k G_jk r_k²), in the model's own time, where μ = Re λ. Time is reversed only to
name the case, never in a statement about stability.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from contin._normal_forms.meaning.words import solution_words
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
_Ray = tuple[Array, str, tuple[int, ...]]  # direction in μ, type, the amplitudes that are not zero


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


def unfold(
    cubic: Array, slopes: Array, reduction: Reduction, setting: Setting
) -> dict[str, tuple[dict[str, Any], ...]]:
    """Half-lines and the regions between them, anticlockwise, where μ = slopes·(p - p0)."""
    (a, b), (c, d) = slopes
    inverse = np.array([[d, -b], [-c, a]]) / (a * d - b * c)  # written out, so that zeros stay
    rays = sorted(
        _rays(cubic, reduction.omega), key=lambda ray: _angle(inverse @ ray[0] / setting.sizes)
    )
    lines: list[dict[str, Any]] = []
    regions: list[dict[str, Any]] = []
    for place, (mu, type, active) in enumerate(rays):
        name, following = f"L{place + 1}", f"L{(place + 1) % len(rays) + 1}"
        step = inverse @ mu
        lines.append(
            {
                "name": name,
                "type": type,
                "of": solution_words(active, reduction, setting),
                "direction": _direction(step, setting),
                "slope": float(step[1] / step[0]) if step[0] else None,
            }
        )
        inside = _unit(mu) + _unit(rays[(place + 1) % len(rays)][0])
        thin = [(mu, (name, name))] if len(active) == 2 else []
        for point, between in [*thin, (inside, (name, following))]:
            regions.append(
                {
                    "name": f"D{len(regions) + 1}",
                    "between": between,
                    "direction": _direction(inverse @ point, setting),
                    "growth": tuple(_unit(point).tolist()),
                    "solutions": _solutions(cubic, point, point is mu, reduction, setting),
                }
            )
    return {"lines": tuple(lines), "regions": tuple(regions)}


def _rays(cubic: Array, omega: Sequence[float]) -> list[_Ray]:
    rays: list[_Ray] = []
    for j, other in ((0, 1), (1, 0)):
        primary = "hopf" if omega[j] else "branch_point"
        rays += [(sign * np.eye(2)[other], primary, ()) for sign in (1, -1)]
        of_cycle = "torus" if omega[other] else "cycle_branch_point"
        rays.append((-cubic[:, j], of_cycle if omega[j] else "hopf", (j,)))
    if cubic[0, 0] * cubic[1, 1] < 0 < np.linalg.det(cubic):
        # Where the mixed solution's trace vanishes.
        type = "three_torus" if all(omega) else "torus"
        rays.append((-cubic @ np.abs(np.diag(cubic))[::-1], type, (0, 1)))
    return rays


def _solutions(
    cubic: Array, mu: Array, thin: bool, reduction: Reduction, setting: Setting
) -> tuple[str, ...]:
    """In the thin region the cubic equations are integrable, and leave stability open."""
    texts = []
    for active, _, unstable in equilibria(cubic, mu):
        if thin and len(active) == 2 and not setting.unstable:
            stable = None
        else:
            stable = not unstable and not setting.unstable
        texts.append(solution_words(active, reduction, setting, stable))
    if thin:
        torus = "three-frequency torus" if all(reduction.omega) else "pair of two-frequency tori"
        undecided = f"{torus}, whose stability depends on terms beyond the third order"
        texts.append(f"unstable {torus}" if setting.unstable else undecided)
    return tuple(texts)


def _unit(vector: Array) -> Array:
    return np.asarray(vector / np.hypot(*vector))


def _angle(step: Array) -> float:
    return float(np.arctan2(step[1], step[0]) % (2 * np.pi))


def _direction(step: Array, setting: Setting) -> dict[str, float]:
    return dict(zip(setting.vary, (_unit(step) + 0.0).tolist(), strict=True))
