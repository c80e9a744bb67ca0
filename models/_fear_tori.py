"""Figures 9 to 11 of Sui and Du (2023): tori or chaos, by Lyapunov exponents."""

from matplotlib.axes import Axes

import contin
from contin.models._chapter import Chapter
from contin.models._panels import outcome, size

_STUDIES = {"two-torus": 9, "three-torus": 10, "chaos": 11}  # with their figures
_SIGMAS = 3
_PUSHES = (0.001, -0.05, 0.3)
_UNTIL = 500_000
_TRANSIENT = 200_000
_HEADER = ["λ1", "λ2", "λ3", "λ4"]


def tori(chapter: Chapter, report: contin.Report) -> None:
    """The sections and exponents, and what other histories give."""
    runs = {number: report[name] for name, number in _STUDIES.items()}
    caption = "For each place: the attractor, its Poincaré section, and its Lyapunov exponents."
    with chapter.figure("tori", "Figures 9, 10 and 11", caption, (12.5, 10)) as figure:
        for (left, middle, right), run in zip(figure.subplots(3, 3), runs.values(), strict=True):
            run.plot("phase", ax=left).set_title(f"{_place(run)}: {outcome(run)}")
            _section(run, middle)
            run.plot("lyapunov", ax=right).locator_params(axis="x", nbins=4)
    chapter.show(
        "Lyapunov exponents",
        "Each run is continued for as long again with four tangent vectors, on "
        f"{runs[9].system.modes} modes. The errors are standard errors. A 2-torus has two zero "
        f"exponents, a 3-torus three, and chaos a positive one; zero means within {_SIGMAS} errors.",
        ["(k, tau)", "Length of the run", *_HEADER],
        [[_place(run), round(run.t[-1]), *_exponents(run)] for run in runs.values()],
        about=["Fig. 9", "Fig. 10", "Fig. 11"],
        finding=" ".join(_reading(run) for run in runs.values()),
    )
    _transient(chapter, report)
    _other_histories(chapter, [runs[10], runs[11]])


def _place(run: contin.Simulation) -> str:
    return f"({run.system.parameters['k']:g}, {run.system.parameters['tau']:g})"


def _exponents(run: contin.Simulation) -> list[dict[str, float]]:
    if run.lyapunov is None:
        raise contin.ComputationError(f"the run at {_place(run)} has no Lyapunov exponents")
    pairs = zip(run.lyapunov.exponents, run.lyapunov.errors, strict=True)
    return [{"value": value, "error": error} for value, error in pairs]


def _reading(run: contin.Simulation) -> str:
    scores = [each["value"] / each["error"] for each in _exponents(run)]
    positive, negative = (sum(sign * score > _SIGMAS for score in scores) for sign in (1, -1))
    zero = len(scores) - positive - negative
    return (
        f"At {_place(run)}, {positive} are positive, {zero} zero and {negative} negative; the third "
        f"is {abs(scores[2]):.0f} errors from zero."
    )


def _section(run: contin.Simulation, ax: Axes) -> None:
    level = contin.equilibria(run.system)[0].mean["v"]
    run.plot("section", ax=ax, field="v", level=level)


def _transient(chapter: Chapter, report: contin.Report) -> None:
    late = report["chaos"]
    history = next(study.settings["initial"] for study in report.studies if study.name == "chaos")
    caption = f"The section at {_place(late)}, at three stages of the same run."
    with chapter.figure("transient", "Figure 11, in stages", caption, size(1, 3)) as figure:
        early = [
            contin.simulate(late.system, until, initial=history, engine="exponential", lyapunov=0)
            for until in (_TRANSIENT, _UNTIL)
        ]
        axes = figure.subplots(1, 3, sharex=True, sharey=True)
        for ax, run in zip(axes, [*early, late], strict=True):
            _section(run, ax)
            ax.set_title(f"$t$ from {run.trace_t[0]:,.0f} to {run.t[-1]:,.0f}")


def _other_histories(chapter: Chapter, runs: list[contin.Simulation]) -> None:
    rows = []
    for run in runs:
        system = run.system.model.truncate(1)
        level = contin.equilibria(system)[0].mean["u"]
        for push in _PUSHES:
            chapter.announce(f"{chapter.name}: exponents at {_place(run)} from u* {push:+g}")
            other = contin.simulate(
                system, _UNTIL, initial={"u": level + push}, engine="exponential", lyapunov=4
            )
            ending = [outcome(other), other.attractor.period]
            rows.append([_place(run), push, *ending, *_exponents(other)])
    chaotic = sum(row[-4]["value"] > _SIGMAS * row[-4]["error"] for row in rows)
    chapter.show(
        "other histories",
        f"Homogeneous runs to t = {_UNTIL:g}, from the equilibrium with a constant added to the prey. "
        "A run is undecided while its exponents cannot be told from zero or it is still changing. "
        "A few histories cannot rule out another attractor.",
        ["(k, tau)", "Added", "Outcome", "Period", *_HEADER],
        rows,
        about=["Fig. 10", "Fig. 11"],
        finding=f"The largest exponent is positive in {chaotic} of these {len(rows)} runs.",
    )
