"""A root that O(2) or D4 makes double: the patterns that are born, and which is stable.

Both routes reduce in two real eigenfunctions, a cosine and a sine or each other's mirror images:
z1' = z1 (iω + g11 |z1|² + g12 |z2|²) + h conj(z1) z2², and the same with 1 and 2 exchanged. Each
pattern has z2 = 0 in coordinates of its own, in which the equation keeps that form (Swift 1988).
"""

from typing import NamedTuple

import numpy as np

from contin._normal_forms.meaning.single import Keys, by_name, check_crossing, real_vector, sides
from contin._normal_forms.reduction import Reduction, Setting

# Of the two eigenfunctions in each pattern, by its name under O(2) and under D4.
_SHARES = {"standing": (1, 0), "single": (1, 0), "mixed": (1, 1), "travelling": (1, 1j)}
_KEPT = 1e-6  # of the cubic terms: what errors leave of a coefficient that symmetry removes
_CANCELLED = 1e-7  # of the cubic terms


class _Pattern(NamedTuple):
    own: complex
    other: complex
    h: complex = 0j


def shares_of(pattern: str) -> tuple[complex, complex]:
    """The amounts of a double root's two eigenfunctions in a pattern, with mean square 1."""
    first, second = np.array(_SHARES[pattern]) / np.linalg.norm(_SHARES[pattern])
    return complex(first), complex(second)


def hopf(reduction: Reduction, setting: Setting) -> Keys:
    """Under O(2) the keys are those of the two travelling waves, between which h is zero."""
    a, b, h = (reduction.values[name] for name in ("g11", "g12", "h"))
    wave = _Pattern((a + b - h) / 2, a + h, (a - b - h) / 2)
    if setting.space.group == "O2":
        patterns = {"travelling": wave, "standing": _Pattern(a, b, h)}
        return {"g11": wave.own, "g12": wave.other} | _selection(reduction, setting, patterns)
    mixed = _Pattern((a + b + h) / 2, a - h, (a - b + h) / 2)
    patterns = {"single": _Pattern(a, b, h), "mixed": mixed, "travelling": wave}
    return {"g11": a, "g12": b, "h": h} | _selection(reduction, setting, patterns)


def turing(reduction: Reduction, setting: Setting) -> Keys:
    """w1' = w1 (dλ/dp (p - p0) + g11 w1² + g12 w2²). Under O(2) the two are equal."""
    a, b = (reduction.values[name].real for name in ("g11", "g12"))
    patterns = {"single": _Pattern(a, b)}
    if setting.space.group != "O2":
        patterns["mixed"] = _Pattern((a + b) / 2, (3 * a - b) / 2)
    keys = {"g11": a, "g12": b, "q0": real_vector(reduction)}
    return keys | _selection(reduction, setting, patterns)


def lacks_symmetry(reduction: Reduction, group: str | None) -> list[str]:
    """The doubt, if the coefficients of the two equations are not as that group has them."""
    values, size = reduction.values, max(reduction.sizes[name] for name in ("g11", "g12"))
    a, b, h = values["g11"], values["g12"], values.get("h", 0)
    gaps = [values["g22"] - a, values["g21"] - b, values.get("h2", 0) - h]
    gaps += [value for name, value in values.items() if name.startswith("odd")]
    gaps += [a - b - h] * (group == "O2")
    quadratic = any(
        not reduction.faint(name, "g11") for name in values if name.startswith("square")
    )
    if max(map(abs, gaps)) <= _KEPT * size and not quadratic:
        return []
    return [
        "the critical root has multiplicity 2, but the nonlinear terms lack the symmetry "
        f"{'O(2)' if group == 'O2' else group}, so the point is not classified"
    ]


def _selection(reduction: Reduction, setting: Setting, patterns: dict[str, _Pattern]) -> Keys:
    assert reduction.dlambda is not None
    slopes = reduction.dlambda[0] if reduction.omega[0] else reduction.dlambda[0].real
    check_crossing(reduction, slopes.real)
    turns = setting.space.group == "O2"
    tests = {name: _tests(p, turns, bool(reduction.omega[0])) for name, p in patterns.items()}
    least = _CANCELLED * max(reduction.sizes[name] for name in ("g11", "g12"))
    if any(abs(test) <= least for own in tests.values() for test in own):
        reduction.doubts.append(
            "degenerate point: the cubic terms decide the direction or the stability of no "
            "pattern, or not of every one"
        )
    keys: Keys = {"dlambda": by_name(slopes, setting), "symmetry": "O(2)" if turns else "D4"}
    if reduction.doubts:
        return keys | dict.fromkeys(("selected", "criticality", "born", "patterns"))
    stable = [name for name, own in tests.items() if max(own) < 0 and not setting.unstable]
    found = {
        name: {
            "cubic": pattern.own,
            "criticality": "supercritical" if pattern.own.real < 0 else "subcritical",
            "stability": "stable" if name in stable else "unstable",
            **sides(-slopes.real / pattern.own.real, setting),
        }
        for name, pattern in patterns.items()
    }
    gentle = all(pattern.own.real < 0 for pattern in patterns.values())
    words = (f"{own['stability']} {_noun(name, reduction)}" for name, own in found.items())
    return keys | {
        "selected": max(stable, key=lambda name: patterns[name].own.real, default=None),
        "criticality": "supercritical" if gentle else "subcritical",
        "born": f"{', '.join(words)}; mode {setting.space.label(reduction.modes[0])}",
        "patterns": found,
    }


def _tests(pattern: _Pattern, turns: bool, oscillates: bool) -> list[float]:
    """All negative if the pattern is stable, but for the direction in which it turns."""
    gap = pattern.other - pattern.own
    if turns:
        return [pattern.own.real, gap.real][: 1 + oscillates]
    return [pattern.own.real, gap.real, abs(pattern.h) - abs(gap)]


def _noun(name: str, reduction: Reduction) -> str:
    if name in ("travelling", "standing"):
        return f"{name} wave"
    return f"{name}-mode {'standing wave' if reduction.omega[0] else 'pattern'}"
