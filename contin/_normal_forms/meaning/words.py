"""Solutions near a bifurcation, in words."""

import numpy as np

from contin._normal_forms.reduction import Reduction, Setting

ARMS = {2: "pair of", 4: "four"}


def solution_words(
    active: tuple[int, ...],
    reduction: Reduction,
    setting: Setting,
    stable: bool | None = None,
    arms: int | None = None,
) -> str:
    """The solution in which these critical roots take part: "stable homogeneous cycle, mode 0".

    There are ``arms`` of it; by default each zero root is a pitchfork, and doubles their number.
    """
    words = [] if stable is None else ["stable" if stable else "unstable"]
    if not active:
        return " ".join([*words, "equilibrium"])
    frequencies = [reduction.omega[j] for j in active if reduction.omega[j]]
    arms = arms or 2 ** (len(active) - len(frequencies))
    if setting.space.spatial:
        flat = setting.constant and all(_flat(j, reduction, setting) for j in active)
        words.append("homogeneous" if flat else "inhomogeneous")
    noun = ("steady state", "cycle", "two-frequency torus")[len(frequencies)]
    text = " ".join([ARMS[arms], *words, f"{noun}s"] if arms > 1 else [*words, noun])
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
