"""The figures and the table of Sui and Du (2023), and checks of their numbers."""

import contin

from .chapter import Chapter
from .evidence import compare_engines, nearest
from .fear_tori import tori
from .panels import both_fields, outcome, panels, side_by_side, size
from .torus_curves import torus_curves
from .unfolding import judge_lines, simulate_regions

_LINES = {
    "L1, L7": ("L1", "11.7406"),
    "L2, L8": ("L2", "61.7604"),
    "L3": ("L3", "81.0926"),
    "L4, L5": ("L4", "100.462"),
    "L6": ("L5", "-23.3449"),
}


def reproduce(chapter: Chapter) -> None:
    chapter.source = "Sui and Du (2023)"
    chapter.assumptions += [
        "No history is given. Runs start from u = 0.14 + 0.001 cos(x/l), v = 0.49, and those of "
        "Figures 9 to 11 from u = 0.165 + 0.001 cos(x/l), v = 0.478. Other histories may reach "
        "other attractors.",
        "The paper's text does not define its Poincaré section. Ours is where the predator at "
        "x = 0 rises through its steady value.",
        "The coefficients multiply cosines whose square has integral 1. They, the slopes and one "
        "entry of Table 1 are held to a relative tolerance of 0.001.",
        "Our regions are numbered the other way round: our D1 to D8 are the paper's D8 to D1. "
        "Our D4, where the paper places the 3-torus, has no width in the cubic normal form. The "
        "terms of fifth order give it one, and make the 3-torus stable.",
    ]
    report = chapter.run(chapter.model)
    low = report["delay-low"]
    tried = f"tried up to tau = {low.values.max():g}"
    chapter.statement("k = 0.04", "stable at every delay", [low.stable.all()], tried)
    high = report["delay-high"]
    onset = nearest(high.points("hopf"), "tau", 0).parameters["tau"]
    lost = not high.stable[high.values > onset].any()
    chapter.statement("k = 2.5", "never stable again", [lost], tried)
    runs = {rf"$\tau = {tau}$": report[f"tau-{tau}"] for tau in (1, 15, 52, 70)}
    both_fields(chapter, "switches", "Figures 1 to 4", "Stability switches at k = 1.", runs)
    _critical_delays(chapter, report)
    side_by_side(chapter, "plane", "Figure 5", "The Hopf curves in k and tau.", [report["plane"]])
    point = nearest(report["plane"].points("double_hopf"), "k", 1.3677)
    judge_lines(chapter, point, _LINES, offset=2e-5, tolerance=1e-3)
    _unfolding(chapter, point)
    runs = {"(0.9, 50)": report["rest"], "(0.8, 55)": report["cycle"]}
    both_fields(chapter, "near", "Figures 7 and 8", "Runs at two values of (k, tau).", runs)
    tori(chapter, report)
    compare_engines(chapter, report, "tau-15")


def _critical_delays(chapter: Chapter, report: contin.Report) -> None:
    caption = "The number of unstable roots against the delay, at three levels of fear."
    with chapter.figure("roots", "Table 1, drawn", caption, size(1, 3)) as figure:
        for ax, name in zip(
            panels(figure, 3, 3), ("delay-low", "delay", "delay-high"), strict=True
        ):
            branch = report[name]
            # At a Hopf point itself the count is the lower of those on its two sides.
            counts = [*map(max, branch.unstable[:-1], branch.unstable[1:])]
            ax.stairs(counts, branch.values, baseline=None, linewidth=1.4)
            ax.set(xlabel=r"$\tau$", ylabel="unstable roots", ylim=(-0.5, 17), xmargin=0)
            ax.set(title=f"$k = {branch.system.parameters['k']:g}$", yticks=range(0, 17, 4))


def _unfolding(chapter: Chapter, point: contin.Point) -> None:
    caption = "The regions round the double-Hopf point, and the amplitude equations in each."
    with chapter.figure("unfolding", "Figure 6", caption, (10.5, 5)) as figure:
        point.plot("unfolding", ax=figure.add_subplot())
    chapter.announce(f"{chapter.name}: curves of cycles")
    near = contin.diagram(chapter.model, k=(1.32, 1.41), tau=(57, 60.3), cycles=True)
    caption = "The true curves of cycles, their tangents, and the places of Figures 9 to 11."
    with chapter.figure("curves", "Figure 6, beyond the normal form", caption, (7, 5.6)) as figure:
        ax = near.plot(ax=figure.add_subplot())
        for number, place in enumerate([(1.345, 59.5), (1.364, 59.4), (1.3801, 59.978)], 9):
            ax.plot(*place, "k*")
            ax.annotate(f"Fig. {number}", place, (0, 6), textcoords="offset points", ha="center")
    torus_curves(chapter, near)
    histories = ["0.01 + 0.001*cos(x/l)"]
    runs = simulate_regions(chapter, point, histories, rate=3e-4, until=300_000, modes=4)
    caption = "Where a run from near the equilibrium ends, in each of those regions."
    with chapter.figure("regions", "Figure 6, simulated", caption, size(3, 3)) as figure:
        for ax, (name, run) in zip(panels(figure, len(runs), 3), runs.items(), strict=True):
            run.plot("phase", ax=ax).set_title(f"{name}: {outcome(run)}")
