"""Two zero roots in different modes: the coefficients as reported, and what they imply."""

from collections.abc import Sequence

from contin._normal_forms.amplitudes import CUBIC
from contin._normal_forms.meaning import harmonics
from contin._normal_forms.meaning.interaction import amplitude_equations, check_unfolded
from contin._normal_forms.meaning.single import Keys, by_name, real_vector
from contin._normal_forms.reduction import Reduction, Setting

_SECOND = ("b112", "b211")  # the second mode is in the first one's square
_MEAN = ("b111", "b122", "b212")  # the first mode is in its own square and in the second one's
_MIRRORED = ("b222", "b211", "b112")  # the same with the two exchanged, as between sines
_NO_CASE: Keys = dict.fromkeys(("theta", "delta", "unfolding"))
_THIRD = ("c1112", "c2111")  # the second mode is in the first one's cube


def double_turing(reduction: Reduction, setting: Setting) -> Keys:
    """The lowest terms that break w_j → -w_j decide which equations describe the point."""
    strays = reduction.strays((2,)) or reduction.strays((3,))
    vectors = {f"q{j + 1}": real_vector(reduction, j) for j in (0, 1)}
    for names in (_MEAN, _MIRRORED):
        if names[0] in strays and set(strays) <= set(names):
            return _mean(reduction, setting, strays, names) | vectors
    assert reduction.forcing is not None
    if reduction.forcing.any():
        reduction.doubts.append("degenerate point: a parameter breaks the symmetry")
    if strays and set(strays) <= set(_SECOND):
        return _second(reduction, setting, strays) | vectors
    if strays and set(strays) <= set(_THIRD):
        return _third(reduction, setting, strays) | vectors
    if not strays:
        return (
            {"kind": "double_pitchfork"} | amplitude_equations(reduction, setting, CUBIC) | vectors
        )
    reduction.doubts.append(
        f"the two zero roots interact through {', '.join(strays)}, so they lack the symmetry that "
        "each of the known unfoldings needs"
    )
    return {"kind": None} | _values(reduction, [*strays, *CUBIC]) | _NO_CASE | vectors


def _values(reduction: Reduction, names: Sequence[str]) -> dict[str, float]:
    return {name: reduction.values[name].real + 0.0 for name in names}


def _check(
    reduction: Reduction, strays: Sequence[str], needed: Sequence[str], cubic: Sequence[str] = ()
) -> None:
    missing = [name for name in needed if name not in strays]
    if missing := missing + [name for name in cubic if reduction.vanishes(name)]:
        reduction.doubts.append(f"degenerate point: {', '.join(missing)} vanishes")


def _unfolds(reduction: Reduction, setting: Setting) -> bool:
    check_unfolded(reduction)
    return not reduction.doubts and len(setting.vary) == 2


def _second(reduction: Reduction, setting: Setting, strays: Sequence[str]) -> Keys:
    """w1' = w1 (μ1 + b112 w2), w2' = μ2 w2 + b211 w1² + g22 w2³."""
    assert reduction.dlambda is not None
    values = _values(reduction, (*_SECOND, "g22"))
    own, driven, cubic = values.values()
    _check(reduction, strays, _SECOND, ["g22"])
    sure = _unfolds(reduction, setting)
    keys = {"kind": "resonance_1_2", **values, "s": own * driven}
    keys |= {
        "secondary_parabola": -cubic / own**2 if sure else None,
        "hopf_parabola": -3 * cubic / own**2 if sure and own * driven < 0 else None,
        "dlambda": by_name(reduction.dlambda.real.T, setting),
    }
    return keys | (harmonics.second(values, reduction, setting) if sure else harmonics.NO_REGIONS)


def _third(reduction: Reduction, setting: Setting, strays: Sequence[str]) -> Keys:
    assert reduction.dlambda is not None
    values = _values(reduction, (*CUBIC, *_THIRD))
    _check(reduction, strays, ["c2111"], ["g11", "g12", "g22"])
    sure = _unfolds(reduction, setting)
    keys = {
        "kind": "resonance_1_3",
        **values,
        **_NO_CASE,
        "dlambda": by_name(reduction.dlambda.real.T, setting),
    }
    return keys | (harmonics.third(values, reduction, setting) if sure else harmonics.NO_REGIONS)


def _mean(
    reduction: Reduction, setting: Setting, strays: Sequence[str], names: Sequence[str]
) -> Keys:
    """w1' = a·Δp + b111 w1² + b122 w2², w2' = b212 w1 w2: the amplitudes at a zero-Hopf point."""
    assert reduction.forcing is not None and reduction.dlambda is not None
    values = _values(reduction, names)
    own, driven, drives = values.values()
    _check(reduction, strays, names)
    folds = bool(reduction.forcing.any())
    # Where both roots are in one block, which of the crossing branches was followed is not known.
    followed = not folds and setting.pure and len(set(reduction.modes)) == 2
    if followed:
        check_unfolded(reduction)
    kind = "fold_pitchfork" if folds else "transcritical_pitchfork"
    return {"kind": None if reduction.doubts else kind, **values} | {
        "s": own * driven,
        "theta": drives / own,
        "a": by_name(reduction.forcing, setting),
        "dlambda": by_name(reduction.dlambda.real.T, setting) if followed else None,
        "hopf": None if reduction.doubts else driven * drives < 0 and (folds or own * driven > 0),
    }
