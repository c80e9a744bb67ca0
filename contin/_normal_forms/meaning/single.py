"""Points with one critical root or pair: the coefficients as reported, and what they imply.

Each function adds its doubts to the reduction. With any doubt, what would classify is None.
"""

from typing import Any

import numpy as np

from contin._normal_forms.meaning.words import solution_words
from contin._normal_forms.reduction import Reduction, Setting
from contin._typing import Array

_TANGENT = 1e-8  # of a root's speed: it then moves along the axis, not across

Keys = dict[str, Any]


def hopf(reduction: Reduction, setting: Setting) -> Keys:
    """z' = (iω + dλ/dp (p - p0)) z + c1 z|z|²."""
    assert reduction.dlambda is not None
    c1, omega, slopes = reduction.values["c1"], reduction.omega[0], reduction.dlambda[0]
    if reduction.vanishes("c1"):
        reduction.doubts.append(
            "degenerate Hopf point: the first Lyapunov coefficient vanishes, so the cubic terms "
            "decide neither direction nor stability"
        )
    growth = np.where(np.abs(slopes.real) > _TANGENT * np.abs(slopes), slopes.real, 0.0)
    keys = {"c1": c1, "l1": c1.real / omega, "dlambda": by_name(slopes, setting)}
    keys |= _onset(reduction, setting, c1.real, growth, 2 * reduction.peaks[0])
    detuning = (slopes - growth * c1 / c1.real).imag if c1.real else slopes.imag
    period = by_name(-2 * np.pi / omega**2 * detuning, setting)
    return keys | {"dperiod": None if reduction.doubts else period}


def bautin(reduction: Reduction, setting: Setting) -> Keys:
    """z' = iω z + c1 z|z|² + c2 z|z|⁴ with Re c1 = 0."""
    assert reduction.dlambda is not None
    c1, c2, omega = reduction.values["c1"], reduction.values["c2"], reduction.omega[0]
    if reduction.vanishes("c2"):
        reduction.doubts.append("degenerate Bautin point: the second Lyapunov coefficient vanishes")
    keys = {"c1": c1, "l1": c1.real / omega, "c2": c2, "l2": c2.real / omega}
    return keys | {
        "dlambda": by_name(reduction.dlambda[0], setting),
        "criticality": _criticality(reduction, c2.real),
    }


def fold(reduction: Reduction, setting: Setting) -> Keys:
    """w' = a (p - p0) + b w²."""
    assert reduction.forcing is not None
    b = reduction.values["b"].real
    if reduction.faint("b", "c"):
        reduction.doubts.append("degenerate fold: the quadratic coefficient vanishes, as at a cusp")
    squares = None if reduction.doubts else -reduction.forcing / b
    keys = {"b": b, "a": by_name(reduction.forcing, setting), "q0": real_vector(reduction)}
    return keys | sides(squares, setting)


def cusp(reduction: Reduction, setting: Setting) -> Keys:
    """w' = a·(p - p0) + b w² + c w³ with b = 0."""
    assert reduction.forcing is not None
    b, c = reduction.values["b"].real, reduction.values["c"].real
    if reduction.vanishes("c"):
        reduction.doubts.append("degenerate cusp: the cubic coefficient vanishes")
    keys = {"b": b, "c": c, "a": by_name(reduction.forcing, setting)}
    return keys | {"q0": real_vector(reduction), "criticality": _criticality(reduction, c)}


def branch_point(reduction: Reduction, setting: Setting) -> Keys:
    """w' = dλ/dp (p - p0) w + b w² + c w³, with w measured from the followed branch."""
    assert reduction.dlambda is not None
    b, c, slopes = reduction.values["b"].real, reduction.values["c"].real, reduction.dlambda[0].real
    keys = {"b": b, "c": c, "dlambda": by_name(slopes, setting)}
    keys["q0"] = real_vector(reduction)
    if not reduction.faint("b", "c"):
        check_crossing(reduction, slopes)
        return keys | {
            "kind": None if reduction.doubts else "transcritical",
            "amplitude_slope": None if reduction.doubts else by_name(-slopes / b, setting),
        }
    if reduction.vanishes("c"):
        reduction.doubts.append(
            "degenerate branch point: the quadratic and the cubic coefficient both vanish"
        )
    return keys | {"kind": "pitchfork"} | _onset(reduction, setting, c, slopes, reduction.peaks[0])


def bogdanov_takens(reduction: Reduction, setting: Setting) -> Keys:
    """w0' = w1, w1' = a2 w0² + b2 w0 w1."""
    a2, b2, a3, b3 = (reduction.values[name].real for name in ("a2", "b2", "a3", "b3"))
    keys: Keys = {"a2": a2, "b2": b2}
    flat = reduction.faint("a2", "a3")
    undamped = reduction.undamped()
    if flat and undamped:
        keys |= {"a3": a3, "b3": b3}
        reduction.doubts.append(
            "degenerate Bogdanov-Takens point: a2 and b2 vanish, as they do with a symmetry, and "
            "the cubic coefficients a3 and b3 take their place"
        )
    elif flat or undamped:
        name = "a2" if flat else "b2"
        reduction.doubts.append(f"degenerate Bogdanov-Takens point: {name} vanishes")
    keys["q0"] = real_vector(reduction)
    return keys | {"criticality": _criticality(reduction, a2 * b2)}


def by_name(values: Array, setting: Setting) -> Keys:
    """Values [parameter] or [parameter, critical] under the free parameters' names."""
    items = [tuple(item) if isinstance(item, list) else item for item in (values + 0.0).tolist()]
    return dict(zip(setting.vary, items, strict=True))


def real_vector(reduction: Reduction, place: int = 0) -> tuple[float, ...]:
    """A zero root's eigenvector in the mode that carries most of it, one entry for each field."""
    j = reduction.omega.index(0.0, place)
    amounts = reduction.eigenfunctions if reduction.amounts is None else reduction.amounts
    return tuple((amounts[j, reduction.modes[j]].real + 0.0).tolist())


def _criticality(reduction: Reduction, coefficient: float) -> str | None:
    return None if reduction.doubts else "supercritical" if coefficient < 0 else "subcritical"


def check_crossing(reduction: Reduction, growth: Array) -> None:
    """Add the doubt if no free parameter moves the root across the axis."""
    if len(growth) and not growth.any():
        reduction.doubts.append(
            "degenerate point: the critical root does not cross the axis at non-zero speed"
        )


def _onset(
    reduction: Reduction, setting: Setting, cubic: float, growth: Array, peaks: Array
) -> Keys:
    """What is born where r' = growth (p - p0) r + cubic r³."""
    check_crossing(reduction, growth)
    sure, stable = not reduction.doubts, cubic < 0 and not setting.unstable
    return {
        "criticality": _criticality(reduction, cubic),
        "stability": ("stable" if stable else "unstable") if sure else None,
        "born": solution_words((0,), reduction, setting, stable) if sure else None,
        **sides(-growth / cubic if sure else None, setting),
        "half_range": dict(zip(setting.fields, peaks.tolist(), strict=True)),
    }


def sides(squares: Array | None, setting: Setting) -> Keys:
    """From the squared amplitude for a unit change of each parameter."""
    if squares is None:
        return {"direction": None, "amplitude_squared": None}
    sides = [None if not value else "above" if value > 0 else "below" for value in squares]
    return {
        "direction": dict(zip(setting.vary, sides, strict=True)),
        "amplitude_squared": by_name(squares, setting),
    }
