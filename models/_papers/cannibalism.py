"""The figures of Duan, Niu, Wei and Yuan (2024), and checks of their numbers."""

import numpy as np

import contin

from .cannibalism_kernels import kernels, run_tables
from .chapter import Chapter, Table, samples, with_tables
from .evidence import (
    CYCLE_HEADER,
    compare_engines,
    compare_measured,
    cycle_cells,
    leading_root,
    normal_form,
    paper_scales,
)
from .measure import measured_cubic, measured_slope
from .panels import both_fields, maps, populations, side_by_side
from .torus_curves import torus_curves
from .unfolding import judge_lines, simulate_regions

_HISTORY = {"u": "6.5 + 0.01*cos(x)", "v": "5.5 + 0.01*cos(x)"}
_RUNS = [
    run_tables("10", {"d2": 0.8, "tau": 6}, _HISTORY, "steady", True),
    run_tables("11", {"d2": 0.34, "tau": 13.9}, _HISTORY, "periodic", True),
    run_tables("12", {"d2": 0.34, "tau": 18.7}, _HISTORY, "periodic", False),
    run_tables(
        "13a", {"d2": 0.34, "tau": 18.7}, {"u": "6.48 + 0.01*cos(x)", "v": 5.53}, "periodic", True
    ),
    run_tables(
        "13b", {"d2": 0.34, "tau": 18.7}, {"u": 6.52, "v": "5.53 + 0.01*cos(x)"}, "periodic", False
    ),
    run_tables("15a", {"a0": 0.2, "tau": 18.7}, _HISTORY, "periodic", True),
    run_tables("15b", {"a0": 0.28, "tau": 18.7}, _HISTORY, "periodic", False),
    run_tables("15c", {"a0": 0.3, "tau": 18.7}, _HISTORY, "steady", True),
]
# Branches of cycles in the delay: their parameters, and the delays at which they are listed.
_FAMILIES: dict[str, tuple[dict[str, float], tuple[float, ...]]] = {
    "slow": ({"d2": 0.34, "a0": 0.28}, (13.9, 18.7)),
    "fast": ({"d2": 0.8, "a0": 0.28}, (12, 13.9, 18.7)),
    "slow-cannibal": ({"d2": 0.34, "a0": 0.3}, (18.7,)),
    "fast-cannibal": ({"d2": 0.8, "a0": 0.3}, (18.7,)),
}
_LINES = {"l2": ("L3", "12.5722"), "l3": ("L2", "14.5638"), "l4": ("L1", "49.0891")}


def reproduce(chapter: Chapter) -> None:
    chapter.source = "Duan, Niu, Wei and Yuan (2024)"
    chapter.assumptions += [
        "The histories are the paper's, constant in time. The lengths of the runs are ours.",
        "Figure 13 does not state d2. Its runs use 0.34, as Figures 11 and 12 do, and are matched "
        "to its histories in the order of the text. Cycles are counted at both 0.34 and 0.8.",
        "Figure 15 states neither d2 nor a history. Its runs use d2 = 0.8 and the history of "
        "Section 5.2.",
        "Figure 6 does not state its range of a0. Stability there is shown for tau = 2.",
        "The product kernels are read with sin(x/l) and sin(y/l).",
        "The coefficients multiply cosines whose square has integral 1.",
    ]
    report = chapter.run(chapter.model)
    (point,) = report["plane"].points("double_hopf")
    _coefficients(chapter, point)
    judge_lines(chapter, point, _LINES, offset=1e-4)
    kernels(chapter)
    _population(chapter)
    _planes(chapter, report, point)
    more = chapter.run(_section_five(chapter.model))
    _patterns(chapter, more)
    caption = "The bifurcation set in b and tau, at d2 = 0.5."
    side_by_side(chapter, "conversion", "Figure 14", caption, [report["conversion"]])
    runs = {f"$a_0 = {more[n].system.parameters['a0']:g}$": more[n] for n in ("15a", "15b", "15c")}
    caption = "The predator at tau = 18.7, for three rates of cannibalism."
    maps(chapter, "cannibalism", "Figure 15", caption, runs, columns=3, field="v")
    _cycles(chapter, more)
    _local(chapter)
    compare_engines(chapter, report, "cycle")


def _section_five(model: contin.Model) -> contin.Model:
    studies: list[Table] = [study for study, _ in _RUNS]
    claims: list[Table] = [claim for _, claim in _RUNS]
    for name, (values, _) in _FAMILIES.items():
        studies.append({"name": name, "verb": "orbits", "set": values, "vary": {"tau": [6, 19]}})
    for name in ("slow", "fast"):
        label = f"coexistence at d2 = {_FAMILIES[name][0]['d2']}, tau = 18.7"
        where = {"label": label, "study": name, "at": {"tau": 18.7}}
        claims.append(where | {"printed": {"stable_cycles": 2}})
    return with_tables(model, studies, claims)


def _coefficients(chapter: Chapter, point: contin.Point) -> None:
    chapter.announce(f"{chapter.name}: coefficients by time integration")
    model, tau = point.system.model, point.parameters["tau"]
    g = measured_cubic(point, size=0.1, until=12000) * paper_scales(point, "l2")
    measured = {
        "E11": 1j * point.omega[0] + tau * measured_slope(model, 0, "tau", 1e-2, 600),
        "E13": 1j * point.omega[1] + tau * measured_slope(model, 1, "tau", 1e-2, 600),
        "E23": tau * measured_slope(model, 1, "d2", 1e-3, 600),
        **dict(zip(("E2100", "E1011", "E1110", "E0021"), g.ravel(), strict=True)),
        "b0": g[0, 1].real / g[1, 1].real,
        "c0": g[1, 0].real / g[0, 0].real,
    }
    computed = normal_form(point).rescaled()
    compare_measured(
        chapter,
        "the coefficients by time integration",
        "Small oscillations in modes 0 and 1 are integrated at the double-Hopf point, and the "
        "cubic coefficients are fitted to the slow drift of their amplitudes and phases. The "
        "linear ones come from rates and frequencies measured on either side. No normal-form "
        "formula is used.",
        {name: (computed[name], value) for name, value in measured.items()},
        ["linear coefficients", "cubic coefficients", "amplitude equations"],
    )


def _population(chapter: Chapter) -> None:
    branch = contin.branch(chapter.model.with_parameters(tau=2), a0=(0, 1))
    populations(chapter, "population", "Figure 6", "The equilibrium against a0.", branch)
    inside = 0 < np.argmax(branch.states[:, 0, 1]) < len(branch.values) - 1
    chapter.statement("Fig. 6", "the predator has a maximum in a0", [bool(inside)])


def _planes(chapter: Chapter, report: contin.Report, point: contin.Point) -> None:
    chapter.announce(f"{chapter.name}: curves of cycles")
    cycles = contin.diagram(chapter.model, tau=(6, 20), d2=(0.2, 1), cycles=True)
    caption = "The Hopf curves; on the right also the true curves of cycles, and their tangents."
    side_by_side(chapter, "plane", "Figure 7", caption, [report["plane"], cycles])
    torus_curves(chapter, cycles)
    caption = "The regions round the double-Hopf point, and the amplitude equations in each."
    with chapter.figure("unfolding", "Figures 8 and 9", caption, (10.5, 5)) as figure:
        point.plot("unfolding", ax=figure.add_subplot())
    histories = ["0.3 + 0.01*cos(x/l)", "0.3*cos(x/l)"]
    runs = simulate_regions(chapter, point, histories, rate=4e-4, until=80_000, modes=8)
    caption = "The prey in each of those regions. A prime marks a second attractor."
    maps(chapter, "regions", "Figure 9, simulated", caption, runs, columns=4)


def _patterns(chapter: Chapter, report: contin.Report) -> None:
    runs = {
        rf"$\tau = {report[n].system.parameters['tau']:g}$": report[n] for n in ("10", "11", "12")
    }
    caption = "The first run has d2 = 0.8, the others 0.34."
    both_fields(chapter, "patterns", "Figures 10, 11 and 12", caption, runs)
    runs = {"first history": report["13a"], "second history": report["13b"]}
    both_fields(chapter, "histories", "Figure 13", "Two histories at d2 = 0.34, tau = 18.7.", runs)


def _cycles(chapter: Chapter, report: contin.Report) -> None:
    rows, coexisting = [], []
    for name, (values, delays) in _FAMILIES.items():
        for tau in delays:
            cycles = report[name].at(tau=tau)
            state = contin.equilibria(chapter.model.with_parameters(values, tau=tau))[0]
            growth = [leading_root(state, mode).real for mode in (0, 1)]
            rows += [[*values.values(), tau, *growth, *cycle_cells(orbit)] for orbit in cycles]
            if sum(orbit.stable for orbit in cycles) > 1:
                coexisting.append(f"d2 = {values['d2']}, tau = {tau}")
    chapter.show(
        "the cycles and their Floquet multipliers",
        "The cycles born at the Hopf points are continued as a boundary-value problem, with no "
        "time integration. Mode 0 means homogeneous. The growth rates are those of small "
        "perturbations of the equilibrium.",
        ["d2", "a0", "tau", "Growth, mode 0", "Growth, mode 1", *CYCLE_HEADER],
        rows,
        about=["Fig. 1e", "Fig. 11", "Fig. 13", "Fig. 15", "coexistence"],
        finding=f"Of these places, two stable cycles coexist at {'; '.join(coexisting) or 'none'}. "
        "Where they do, both kinds of oscillation are there to be found, and the history decides "
        "which one a run reaches.",
    )
    caption = "The cycles against the delay, at d2 = 0.34 (left) and 0.8 (right)."
    side_by_side(chapter, "cycles", "", caption, [report["slow"], report["fast"]])
    model = chapter.model.with_parameters(tau=12)
    runs = {
        title: contin.simulate(
            model, 10_000, initial={"u": history}, engine="exponential", samples=samples(10_000)
        )
        for title, history in (
            ("nearly flat start", "9 + 0.01*cos(x/l)"),
            ("sloped start", "6.5 + 2*cos(x/l)"),
        )
    }
    both_fields(chapter, "coexistence", "", "Two histories at d2 = 0.8, tau = 12.", runs)


def _local(chapter: Chapter) -> None:
    model = chapter.model
    study = {"name": "plane", "verb": "diagram", "vary": {"tau": [0, 20], "d2": [0.02, 1]}}
    local = study | {
        "name": "local",
        "equations": {"u": model.equations["u"].replace("mean(u)", "u")},
    }
    report = chapter.run(with_tables(model, [study, local], []))
    caption = "Nonlocal competition (left) beside the local model (1.1) (right)."
    side_by_side(chapter, "local", "", caption, [report["plane"], report["local"]])
