"""Solutions near a bifurcation, in words."""

import numpy as np

from contin._normal_forms.reduction import Reduction, Setting


def solution_words(
    active: tuple[int, ...], reduction: Reduction, setting: Setting, stable: bool | None = None
) -> str:
    """The solution in which these critical roots take part: "stable homogeneous cycle, mode 0"."""
    words = [] if stable is None else ["stable" if stable else "unstable"]
    if not active:
        return " ".join([*words, "equilibrium"])
    frequencies = [reduction.omega[j] for j in active if reduction.omega[j]]
    paired = len(frequencies) < len(active)  # a pitchfork has two arms
    if setting.space.spatial:
        flat = setting.constant and all(_flat(j, reduction, setting) for j in active)
        words.append("homogeneous" if flat else "inhomogeneous")
    noun = ("steady state", "cycle", "two-frequency torus")[len(frequencies)]
    text = " ".join(["pair of", *words, f"{noun}s"] if paired else [*words, noun])
    modes = [setting.space.label(n) for n in sorted({reduction.modes[j] for j in active})]
    if setting.space.spatial:
        text += ", " if setting.pure or flat else ", mainly "
        text += f"mode {modes[0]}" if len(modes) == 1 else f"modes {modes[0]} and {modes[1]}"
    twins = len(reduction.omega) == 2 and all(reduction.omega) and len(set(reduction.modes)) == 1
    return f"{text}, omega {frequencies[0]:.4g}" if twins and len(active) == 1 else text


def _flat(j: int, reduction: Reduction, setting: Setting) -> bool:
    function = reduction.eigenfunctions[j] / setting.units
    flat = setting.pure or setting.space.is_homogeneous(function, typical=np.abs(function).max())
    return flat and not reduction.modes[j]
