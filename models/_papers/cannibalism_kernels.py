"""Section 2 of Duan, Niu, Wei and Yuan (2024): other kernels of competition."""

import numpy as np

import contin

from .chapter import Chapter, Table, with_tables
from .evidence import leading_root
from .panels import ending, maps, outcome, panels, size, space_time

_MODES = 24  # each claim is confirmed on twice as many
_LENGTHS: dict[float, float] = {2: 600, 6: 8000, 8: 3000, 12: 3000}  # of a run, by its delay
_HISTORY = {"u": "6.52 + 0.01*cos(x)", "v": "5.53 + 0.01*cos(x)"}
_COSINE = "1/(l*pi) + cos(x - y)/(l*pi)"
_RICH_MIDDLE, _RICH_ENDS = "(1 - sin(x/l))*sin(y/l)", "sin(x/l)*(1 - sin(y/l))"

# For each panel: the kernel, its parameters, and what the paper reports.
_PANELS: dict[str, tuple[str, dict[str, float], str, bool]] = {
    "1b": (_COSINE, {"tau": 2}, "steady", False),
    "1d": (_COSINE, {"tau": 8}, "periodic", False),
    "1f": (_COSINE, {"tau": 12}, "steady", False),
    "2a": (_RICH_MIDDLE, {"tau": 2}, "steady", False),
    "2b": (_RICH_MIDDLE, {"tau": 6}, "periodic", False),
    "3a": (_RICH_ENDS, {"tau": 2}, "steady", False),
    "3b": (_RICH_ENDS, {"tau": 12}, "periodic", False),
    "4a": ("C*sin(y/l)", {"tau": 2, "C": 0.5}, "steady", True),
    "4b": ("C*sin(y/l)", {"tau": 2, "C": 2.5}, "steady", True),
    "5a": ("C*sin(x/l)", {"tau": 2, "C": 0.5}, "steady", False),
    "5b": ("C*sin(x/l)", {"tau": 2, "C": 6.5}, "steady", False),
}
_UNIFORM: dict[str, tuple[float, str, bool]] = {
    "1a": (2, "steady", True),
    "1c": (8, "periodic", False),
    "1e": (12, "periodic", True),
}


def run_tables(
    panel: str,
    values: dict[str, float],
    history: Table,
    kind: str,
    homogeneous: bool,
    until: float = 6000,
) -> tuple[Table, Table]:
    """The study that simulates a panel of the paper, and the claim of what it shows."""
    study = {"name": panel, "verb": "simulate", "set": values, "initial": history}
    options = {"until": until, "engine": "exponential"}
    place = ", ".join(f"{name} = {value}" for name, value in values.items())
    printed = {"type": kind, "homogeneous": homogeneous}
    return study | options, {"label": f"Fig. {panel}: {place}", "study": panel, "printed": printed}


def kernels(chapter: Chapter) -> None:
    """Figures 1 to 5."""
    report = chapter.run(_studies(chapter.model))
    strengths = zip("abcdef", [r"$\mu = 0$", r"$\mu = 1/(l\pi)$"] * 3, strict=True)
    runs = {f"{mu}, {_delay(report['1' + k])}": report["1" + k] for k, mu in strengths}
    caption = "The prey, with the kernel `1/(l*pi) + mu*cos(x - y)`."
    maps(chapter, "kernel-cosine", "Figure 1", caption, runs, columns=2)
    for number, kernel in ((2, _RICH_MIDDLE), (3, _RICH_ENDS)):
        runs = {_delay(run): run for run in (report[f"{number}a"], report[f"{number}b"])}
        caption = f"The prey, with the kernel `{kernel}`."
        maps(chapter, f"kernel-product-{number - 1}", f"Figure {number}", caption, runs, columns=2)
    _consumption(chapter, report)
    runs = {f"$C = {run.system.parameters['C']:g}$": run for run in (report["5a"], report["5b"])}
    caption = "The prey, with the kernel `C*sin(x/l)` and tau = 2."
    maps(chapter, "kernel-resource", "Figure 5", caption, runs, columns=2)
    _stability(chapter, report)


def _studies(model: contin.Model) -> contin.Model:
    tables = {
        panel: run_tables(panel, {"tau": tau}, _HISTORY, kind, flat, 100_000 if tau == 8 else 6000)
        for panel, (tau, kind, flat) in _UNIFORM.items()
    }
    for panel, (kernel, values, kind, flat) in _PANELS.items():
        study, claim = run_tables(panel, values, _HISTORY, kind, flat, _LENGTHS[values["tau"]])
        prey = model.equations["u"].replace("mean(u)", f"integral(({kernel})*u(y))")
        tables[panel] = {**study, "equations": {"u": prey}, "modes": _MODES}, claim
    studies, claims = zip(*(tables[panel] for panel in sorted(tables)), strict=True)
    return with_tables(model, studies, claims)


def _delay(run: contin.Simulation) -> str:
    return rf"$\tau = {run.system.parameters['tau']:g}$"


def _consumption(chapter: Chapter, report: contin.Report) -> None:
    branch = contin.branch(report["4a"].system.model.truncate(8), C=(0.2, 3))
    falls = np.all(np.diff(branch.states[:, 0, 0]) * np.diff(branch.values) < 0)
    chapter.statement("Fig. 4c", "the steady prey falls as C rises", [bool(falls)])
    caption = "The prey, with the kernel `C*sin(y/l)` and tau = 2, and its steady value against C."
    with chapter.figure("kernel-consumption", "Figure 4", caption, size(1, 3)) as figure:
        *axes, last = panels(figure, 3, 3)
        for ax, run in zip(axes, (report["4a"], report["4b"]), strict=True):
            space_time(run, ax, "u")
            ax.set_title(f"$C = {run.system.parameters['C']:g}$\n{ending(run)}")
        branch.plot(ax=last)


def _stability(chapter: Chapter, report: contin.Report) -> None:
    rows = []
    for panel in ("1c", "1d", "2b"):
        run = report[panel]
        state = contin.equilibria(run.system)[0]
        points = contin.branch(run.system, tau=(0, 20)).points("hopf")
        first = min((point.parameters["tau"] for point in points), default="none up to 20")
        tau = run.system.parameters["tau"]
        rows.append([f"Fig. {panel}", tau, leading_root(state), state.stable, first, outcome(run)])
    chapter.show(
        "the steady states under the kernels",
        "Where the paper shows an oscillation at a short delay: the steady state's rightmost "
        "characteristic root, which involves no time integration. A root just left of the axis "
        "means an oscillation that dies out slowly.",
        ["Panel", "tau", "Rightmost root", "Stable", "First Hopf point", "Simulated"],
        rows,
        about=["Fig. 1c", "Fig. 1d", "Fig. 2b"],
    )
