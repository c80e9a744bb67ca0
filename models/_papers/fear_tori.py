"""Figures 9 to 11 of Sui and Du (2023): tori or chaos, by Lyapunov exponents."""

from matplotlib.axes import Axes

import contin

from .chapter import Chapter, Table, settings
from .measure import disturbed, steady_means
from .panels import outcome, size

_STUDIES = {"two-torus": 9, "three-torus": 10, "chaos": 11}  # with their figures
_SIGMAS = 3
_PUSHES = (-0.05, 0.3)
_RTOL = 1e-9  # tighter than in the studies, so that the integrator's own damping would show
_STAGES = (200_000, 500_000)
_LAG = 14  # about a quarter of the faster period
_HEADER = ["λ1", "λ2", "λ3", "λ4"]


def tori(chapter: Chapter, report: contin.Report) -> None:
    """The sections and exponents, and what other histories and the other engine give."""
    runs = {number: report[name] for name, number in _STUDIES.items()}
    caption = (
        "For each (k, tau): the attractor, its Poincaré section, and its Lyapunov exponents. A "
        "section's curve is open where the motion only grazes the section."
    )
    with chapter.figure("tori", "Figures 9, 10 and 11", caption, (12, 9.6)) as figure:
        for (left, middle, right), run in zip(figure.subplots(3, 3), runs.values(), strict=True):
            run.plot("phase", ax=left).set_title(f"{_place(run)}: {outcome(run)}")
            _section(run, middle)
            run.plot("lyapunov", ax=right).locator_params(axis="x", nbins=4)
            right.ticklabel_format(scilimits=(-2, 3))
    chapter.show(
        "Lyapunov exponents",
        "Each run is continued for as long again with four tangent vectors, on "
        f"{runs[9].system.modes} modes. The errors are standard errors. A 2-torus has two zero "
        "exponents, a 3-torus three, and chaos a positive one; zero means within "
        f"{_SIGMAS} errors.",
        ["(k, tau)", "Length of the run", *_HEADER],
        [[_place(run), round(run.t[-1]), *_exponents(run)] for run in runs.values()],
        about=["Fig. 9", "Fig. 10", "Fig. 11"],
        finding=" ".join(_reading(run) for run in runs.values()),
    )
    _other_histories(chapter, [runs[10], runs[11]], runs[9].t[-1])
    # One mode keeps only the mean of the history, which the cosine does not change.
    history = settings(report, "chaos")["initial"]
    _transient(chapter, runs[11], {k: str(v).replace("cos(x/l)", "0") for k, v in history.items()})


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
        f"At {_place(run)}, {positive} are positive, {zero} zero and {negative} negative; the "
        f"third is {abs(scores[2]):.0f} errors from zero."
    )


def _section(run: contin.Simulation, ax: Axes) -> None:
    points = run.section("v", level=steady_means(run.system.model)["v"], lags=[0, _LAG])
    ax.plot(points[:, 0, 0], points[:, 1, 1], ".", markersize=1.5)
    ax.set(xlabel="$u(0, t)$", ylabel=f"$v(0, t - {_LAG})$")


def _other_histories(chapter: Chapter, runs: list[contin.Simulation], short: float) -> None:
    rows, chaotic = [], 0
    for run in runs:
        for push in _PUSHES:
            chapter.announce(f"{chapter.name}: exponents at {_place(run)} from u* {push:+g}")
            other = _pushed(run.system.model, push, short)
            if other.attractor.type == "undecided":
                other = _pushed(run.system.model, push, run.t[-1])
            exponents = _exponents(other)
            chaotic += exponents[0]["value"] > _SIGMAS * exponents[0]["error"]
            rows.append([_place(run), push, round(other.t[-1]), outcome(other), *exponents])
    chapter.show(
        "other histories, at a tighter tolerance",
        f"Homogeneous runs with rtol = {_RTOL:g}, from the equilibrium with a constant added to "
        "the prey. A few histories cannot rule out another attractor.",
        ["(k, tau)", "Added", "Length of the run", "Outcome", *_HEADER],
        rows,
        about=["Fig. 10", "Fig. 11"],
        finding=f"The largest exponent is positive in {chaotic} of these {len(rows)} runs.",
    )


def _pushed(model: contin.Model, push: float, until: float) -> contin.Simulation:
    history = disturbed(model, repr(push))
    return contin.simulate(
        model.truncate(1), until, initial=history, engine="exponential", rtol=_RTOL, lyapunov=4
    )


def _transient(chapter: Chapter, late: contin.Simulation, history: Table) -> None:
    """By jitcdde, which has no part in the exponents."""
    caption = (
        f"The section at {_place(late)} at three stages of one run, by jitcdde on one mode. "
        f"Perturbations decay by a factor of e in {-1 / _exponents(late)[2]['value']:,.0f} units "
        "of time, according to the third Lyapunov exponent."
    )
    system = late.system.model.truncate(1)
    with chapter.figure("transient", "Figure 11, in stages", caption, size(1, 3)) as figure:
        axes = figure.subplots(1, 3, sharex=True, sharey=True)
        for ax, until in zip(axes, (*_STAGES, late.t[-1]), strict=True):
            run = contin.simulate(
                system, until, initial=history, engine="jitcdde", rtol=_RTOL, lyapunov=0
            )
            _section(run, ax)
            ax.set_title(f"$t$ from {round(run.trace_t[0], -3):,.0f} to {run.t[-1]:,.0f}")
