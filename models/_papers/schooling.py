"""The figures of Zhang, Huang, Ma and Yang (2022), and checks of their numbers."""

import numpy as np

import contin

from .chapter import Chapter
from .evidence import compare_engines, first_delay, hopf_coefficients, leading_root, nearest
from .measure import measured_root
from .panels import both_fields, side_by_side


def reproduce(chapter: Chapter) -> None:
    chapter.source = "Zhang, Huang, Ma and Yang (2022)"
    chapter.assumptions += [
        "No history is given. All runs start from u = 0.5362 + 0.01 cos(x/2), v = 0.6914.",
        "The coefficients multiply cosines whose square has integral 1, and are taken at the "
        "computed Hopf point. In mu2 and T2, the root's derivative is that in the model's own "
        "time.",
        "The ranges of beta and l are not given in the text.",
    ]
    report = chapter.run(chapter.model)
    caption = (
        "The bifurcation set in beta and tau. Above the point ZH, the curve of mode 1 belongs to "
        "the second equilibrium."
    )
    side_by_side(chapter, "conversion", "Figure 1", caption, [report["conversion"]])
    runs = {r"$\tau = 0.5$": report["rest"], r"$\tau = 4$": report["cycle"]}
    runs[r"local, $\tau = 4$"] = report["local"]
    caption = "Nonlocal competition at two delays, and local competition at the longer one."
    both_fields(chapter, "runs", "Figures 2, 3 and 4", caption, runs)
    side_by_side(
        chapter, "length", "Figure 5", "The bifurcation set in l and tau.", [report["length"]]
    )
    hopf = nearest((p for p in report["delay"].points("hopf") if p.modes == (1,)), "tau", 0)
    _growth_of_mode_one(chapter, hopf)
    hopf_coefficients(chapter, hopf, "l2", "48.7187", size=4e-3, until=6000)
    _trends(chapter)
    compare_engines(chapter, report, "cycle")


def _growth_of_mode_one(chapter: Chapter, hopf: contin.Point) -> None:
    delays = [float(chapter.printed("tau", "mode-1")), 0.8, 1.0, 1.1]
    models = [chapter.model.with_parameters(tau=tau) for tau in delays]
    measured = [measured_root(model, 1, 300) for model in models]
    roots = [leading_root(contin.equilibria(model)[0], 1) for model in models]
    growth = np.real(measured)
    onset = np.polyval(np.polyfit(growth, delays, 3), 0)
    across = contin.branch(models[0], beta=(0.592, 0.606)).points("hopf")
    beta = nearest((p for p in across if p.modes == (1,)), "beta", 0.595).parameters["beta"]
    chapter.show(
        "the growth of mode 1 in time integration",
        "A tiny perturbation in mode 1 is integrated at the printed critical delay and at three "
        "longer ones, and its rate and frequency are fitted.",
        ["tau", "Characteristic root", "Measured", "Mode 1"],
        zip(delays, roots, measured, ["grows" if g > 0 else "decays" for g in growth], strict=True),
        about=["mode-1 Hopf point"],
        finding=f"The measured rate passes through zero at tau = {onset:.5g}; the computed Hopf "
        f"point is at {hopf.parameters['tau']:.5g}. The printed delay lies on the same Hopf "
        f"curve, at beta = {beta:.5f}.",
    )


def _trends(chapter: Chapter) -> None:
    def delays(name: str, values: list[float]) -> list[float]:
        return [first_delay(chapter.model.with_parameters({name: v}), 12) for v in values]

    falls = np.all(np.diff(delays("beta", np.linspace(0.592, 0.606, 8).tolist())) < 0)
    chapter.statement("Fig. 1", "the critical delay falls as beta rises", [bool(falls)])
    steps = np.diff(delays("l", np.linspace(1, 2.1, 12).tolist()))
    flat = np.abs(steps) < 1e-8
    holds = flat[0] and not flat[-1] and np.all(steps[np.argmin(flat) :] < -1e-8)
    chapter.statement("Fig. 5", "it is constant for small l, and then falls", [bool(holds)])
