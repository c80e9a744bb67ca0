"""Points where two critical roots interact: the coefficients as reported, and what they imply."""

from collections.abc import Sequence

import numpy as np

from contin._normal_forms.amplitudes import CUBIC
from contin._normal_forms.meaning.quintic import mixed_hopf
from contin._normal_forms.meaning.single import Keys, by_name, real_vector
from contin._normal_forms.meaning.unfolding import case, oscillates, unfold
from contin._normal_forms.reduction import Reduction, Setting
from contin._space import Space

_DETUNING = 1e-2  # a ratio of frequencies this near 1, 2 or 3, relatively, counts as resonant
_CANCELLED = 1e-7  # of a determinant's two terms


def double_hopf(reduction: Reduction, setting: Setting) -> Keys:
    """z1' = z1 (iω1 + g11|z1|² + g12|z2|²), z2' = z2 (iω2 + g21|z1|² + g22|z2|²)."""
    space = setting.space if setting.finite_products else None
    reduction.doubts += resonances(reduction.omega, reduction.modes, space)
    return amplitude_equations(reduction, setting, CUBIC)


def resonances(omega: Sequence[float], modes: Sequence[int], space: Space | None) -> list[str]:
    """A doubt, if the two frequencies are near a resonance of the second or third order.

    ``space`` is given where its products say which modes drive which.
    """
    (slow, n), (fast, m) = sorted(zip(omega, modes, strict=True))
    # The k-th power of the slow mode drives the fast one only if it contains that mode.
    coupled = {k: k == 1 or m in ((space and space.products([n] * k)) or [m]) for k in (1, 2, 3)}
    return [
        f"strong 1:{multiple} resonance (the frequencies' ratio is {fast / slow:.6g}): the "
        "non-resonant normal form does not describe this point"
        for multiple, allowed in coupled.items()
        if abs(fast - multiple * slow) < _DETUNING * multiple * slow and allowed
    ]


def zero_hopf(reduction: Reduction, setting: Setting) -> Keys:
    """A zero root and a Hopf pair: pitchfork-Hopf if symmetry removes the quadratic terms."""
    values = reduction.values
    real = ("g200", "g011", "g300", "g111")
    keys: Keys = {name: value.real if name in real else value for name, value in values.items()}
    keys["q0"] = real_vector(reduction)
    if not reduction.symmetric():
        return keys | _fold_hopf(reduction, setting)
    assert reduction.forcing is not None
    if reduction.forcing.any():
        reduction.doubts.append(
            "degenerate point: the quadratic terms vanish, but a parameter breaks the symmetry"
        )
    names = ("g300", "g111", "g210", "g021")
    ordered = names[::-1] if reduction.omega[0] else names
    return amplitude_equations(reduction, setting, ordered) | {"kind": "pitchfork_hopf"} | keys


def _fold_hopf(reduction: Reduction, setting: Setting) -> Keys:
    """Gavrilov's form: w' = b w² + c|z|², z' = iω z + d w z + e w² z."""
    assert reduction.forcing is not None and reduction.dlambda is not None
    g, omega = reduction.values, max(reduction.omega)
    b, c, g300, g111 = (g[name].real for name in ("g200", "g011", "g300", "g111"))
    flat, undriven = reduction.faint("g200", "g300"), reduction.undriven()
    d = None if flat else g["g110"] - 1j * omega * g300 / b
    e = None
    if not flat and not undriven:
        bracket = g["g021"].real / c - 3 * g300 / (2 * b) + g111 / (2 * c)
        e = (g["g210"] + g["g110"] * bracket - g["g021"] * b / c).real
    zero, pair = (reduction.modes[j] for j in np.argsort(reduction.omega))
    if setting.finite_products and zero:
        label = setting.space.label
        reduction.doubts.append(
            f"1:2 resonance in space: the Hopf mode {label(pair)} drives the Turing mode "
            f"{label(zero)} through quadratic terms, so the twelve unfoldings do not describe this "
            "point"
        )
    elif e is None or reduction.vanishes("g110") or reduction.faint("g110", "g300"):
        name = "g200" if flat else "g011" if undriven else "the real part of g110"
        reduction.doubts.append(f"degenerate zero-Hopf point: {name} vanishes")
    # With no constant term two branches cross, and only one side of the fold can be reached.
    folds = bool(reduction.forcing.any())
    torus = c * g["g110"].real < 0 and (folds or b * c > 0)
    keys: Keys = {"b": b, "c": c, "d": d, "e": e, "s": b * c}
    return keys | {
        "theta": None if flat else g["g110"].real / b,
        "a": by_name(reduction.forcing, setting),
        "dlambda": None if folds else by_name(reduction.dlambda.T, setting),
        "kind": None if reduction.doubts else "fold_hopf" if folds else "transcritical_hopf",
        "torus": None if reduction.doubts else torus,
    }


def amplitude_equations(reduction: Reduction, setting: Setting, names: tuple[str, ...]) -> Keys:
    """``names`` are the reduction's own for g11, g12, g21 and g22."""
    assert reduction.dlambda is not None
    keys: Keys = {key: reduction.values[name] for key, name in zip(CUBIC, names, strict=True)}
    if not any(reduction.omega):
        keys = {key: value.real for key, value in keys.items()}
    cubic = np.array([value.real for value in keys.values()]).reshape(2, 2)
    zeros = [key for key, name in zip(CUBIC, names, strict=True) if reduction.vanishes(name)]
    slopes = reduction.dlambda.real
    if zeros:
        reduction.doubts.append(f"degenerate point: the real part of {', '.join(zeros)} vanishes")
    elif _singular(*cubic.ravel()):
        reduction.doubts.append("degenerate point: the cubic coefficients' determinant vanishes")
    check_unfolded(reduction)
    keys |= {
        "theta": None if "g22" in zeros else float(cubic[0, 1] / cubic[1, 1]),
        "delta": None if "g11" in zeros else float(cubic[1, 0] / cubic[0, 0]),
        "unfolding": None if reduction.doubts else case(cubic),
        "dlambda": by_name((reduction.dlambda if any(reduction.omega) else slopes).T, setting),
    }
    if reduction.doubts or slopes.shape != (2, 2):
        return keys | {"lines": (), "regions": ()}
    if not oscillates(cubic):
        return keys | unfold(cubic, reduction, setting, None)
    keys |= mixed_hopf(cubic, reduction, setting)
    gentle = None if keys["mixed_criticality"] is None else keys["mixed_lyapunov"] < 0
    return keys | unfold(cubic, reduction, setting, gentle)


def check_unfolded(reduction: Reduction) -> None:
    """Add the doubt if two free parameters do not move the two roots independently."""
    assert reduction.dlambda is not None
    if reduction.dlambda.shape == (2, 2) and _singular(*reduction.dlambda.real.ravel()):
        reduction.doubts.append(
            "degenerate point: the two bifurcation curves touch, so these parameters do not "
            "unfold it"
        )


def _singular(a: float, b: float, c: float, d: float) -> bool:
    """Whether the determinant vanishes, in whatever units the rows and columns are."""
    return abs(a * d - b * c) <= _CANCELLED * (abs(a * d) + abs(b * c))
