"""The figures of Yu, Sui, Jin and Yang (2025), and checks of their numbers."""

import numpy as np
from numpy.typing import NDArray

import contin

from .chapter import Chapter
from .evidence import (
    CYCLE_HEADER,
    compare_engines,
    cycle_cells,
    first_delay,
    hopf_coefficients,
    leading_root,
    nearest,
)
from .measure import disturbed, measured_multiplier, measured_root
from .panels import envelope, outcome, panels, populations, side_by_side, size

# For each harvest: its three values in the paper, the field that is watched, and the figure.
_HARVESTS = {"h1": ((0.099, 0.0995, 0.1), "u", 5), "h2": ((0.899, 0.8995, 0.9), "v", 6)}
_DELAYS = (1, 3, 5, 6.2)
_BAND = 1e-6


def reproduce(chapter: Chapter) -> None:
    chapter.source = "Yu, Sui, Jin and Yang (2025)"
    chapter.assumptions += [
        "No history is given. Runs start at E1, with 0.001 + 0.0001 cos(x/l) added to the prey.",
        "The coefficients multiply a basis function equal to 1. In mu2 and T2, the root's "
        "derivative is that in the model's own time.",
        "No delay is given for the settling times, so several are tried. A field has settled once "
        f"it stays in a band of width {_BAND:g} round its steady value.",
        "The paper's bounds on h1 and h2 are read as rounded values of a Hopf point at tau = 0 and "
        "of the fold.",
    ]
    report = chapter.run(chapter.model)
    _runs(chapter, [report["rest"], report["beyond"]])
    for study, name, number in (("prey", "h1", 3), ("predator", "h2", 4)):
        caption = f"Both equilibria against {name}. At tau = 0, E1 is stable from H₀ to BP₁."
        populations(chapter, study, f"Figure {number}", caption, report[study])
    predators = report["predator"].states[:, 0, 1]
    rises = np.diff(predators) > 0
    humped = np.any(rises[:-1] & ~rises[1:])
    chapter.statement("Fig. 4", "the predator at E1 has a maximum in h2", [bool(humped)])
    hopf = nearest(report["delay"].points("hopf"), "tau", 0)
    # A push to the prey starts an oscillation a fiftieth of its size, so it must not be tiny.
    hopf_coefficients(chapter, hopf, "cosine", "36.0408", size=3e-2, until=24000)
    _critical_mode(chapter)
    _cycles(chapter, report)
    for name in _HARVESTS:
        _settling(chapter, name)
    caption = "The critical delay against each harvest, up to the fold and back along E2."
    side_by_side(chapter, "delay", "", caption, [report["prey-delay"], report["predator-delay"]])
    compare_engines(chapter, report, "rest")


def _runs(chapter: Chapter, runs: list[contin.Simulation]) -> None:
    caption = (
        "On either side of the Hopf point. Left and middle: prey and predator at x = 0; a band is "
        "the range of an oscillation. Right: the predator in space and time, on the way."
    )
    with chapter.figure("runs", "Figures 1 and 2", caption, size(2, 3)) as figure:
        for (left, middle, right), run in zip(figure.subplots(2, 3), runs, strict=True):
            envelope(run, left, "u")
            envelope(run, middle, "v")
            start = round(0.8 * (run.attractor.settling_time or run.t[-1]), -3)
            run.plot("map", ax=right, field="v", t=(start, start + 40))
            right.locator_params(axis="x", nbins=2)
            left.set_title(rf"$\tau = {run.system.parameters['tau']:g}$")


def _critical_mode(chapter: Chapter) -> None:
    model = chapter.model.with_parameters(tau=float(chapter.printed("tau")))
    state = contin.equilibria(model)[0]
    chapter.show(
        "which mode is critical",
        "At the printed critical delay, a tiny perturbation in each mode is integrated and its "
        "rate and frequency are fitted. The cycles born there have the shape of the mode that "
        "does not decay.",
        ["Mode", "Characteristic root", "Measured"],
        [
            [n, leading_root(state, n), measured_root(model, n, t)]
            for n, t in ((0, 12000), (1, 3000))
        ],
        about=["the cycles born there"],
    )


def _cycles(chapter: Chapter, report: contin.Report) -> None:
    cycles, beyond = report["cycles"], report["beyond"]
    last = max(branch.values.max() for branch in cycles.branches)
    # A stable stretch ends at a bifurcation, where the cycle does not count as stable.
    ends = (b.values[np.convolve(b.stable, np.ones(3), "same") > 0] for b in cycles.branches)
    stable = np.concatenate(list(ends)).max()
    alive = beyond.t[beyond.values("v").max(axis=1) > 1e-3][-1]
    predator = f"the predator is below 0.001 from t = {round(alive, -2):,.0f} on"
    rows = [
        [tau, *cycle_cells(orbit), measured_multiplier(orbit, 1, 1500)]
        for tau in (6.285, 6.289, 6.29, 6.291)
        for orbit in cycles.at(tau=tau)
        if orbit.homogeneous and all(abs(orbit.multipliers[orbit.multiplier_modes == 0]) < 1 + 1e-6)
    ]
    chapter.show(
        "the cycles beyond the Hopf point",
        "The cycles are continued as a boundary-value problem, with their Floquet multipliers. "
        "Listed are those that are stable among homogeneous solutions. The last column is the "
        "growth in one period of a tiny disturbance in mode 1, by time integration.",
        ["tau", *CYCLE_HEADER, "Mode 1, measured"],
        rows,
        about=["Fig. 2", "cycles at"],
        finding=f"These branches have stable cycles up to tau = {stable:.7g}, and no cycle beyond "
        f"{last:.7g}. The run at tau = 6.3 ends {outcome(beyond)}, and "
        f"{predator if alive < beyond.t[-1] else 'the predator survives'}.",
    )
    side_by_side(chapter, "cycles", "", "The cycles born at the Hopf point.", [cycles])


def _settling(chapter: Chapter, name: str) -> None:
    values, field, number = _HARVESTS[name]
    models = [chapter.model.with_parameters({name: value}) for value in values]
    delays = [first_delay(model, 7) for model in models]
    rising = bool(np.all(np.diff(delays) > 0))
    chapter.statement("critical delay", f"it rises with {name}", [rising])
    caption = f"The distance of {field} from its steady value for three values of {name}."
    times = []
    with chapter.figure(f"settling-{name}", f"Figure {number}", caption, size(2, 2)) as figure:
        for ax, tau in zip(panels(figure, len(_DELAYS), 2), _DELAYS, strict=True):
            approaches = [_approach(model.with_parameters(tau=tau), field) for model in models]
            times.append([t[distance > _BAND / 2][-1] for t, distance in approaches])
            for value, (t, distance) in zip(values, approaches, strict=True):
                ax.semilogy(t, distance, label=f"$h_{name[1]} = {value}$")
            ax.axhline(_BAND / 2, color="0.4", linestyle="--", linewidth=0.8)
            ax.set(xlabel="$t$", ylabel=rf"largest later $|{field} - {field}_*|$")
            ax.set(
                title=rf"$\tau = {tau}$", xlim=(0, 1.2 * max(times[-1])), ylim=(_BAND / 20, None)
            )
            ax.legend()
    label = f"Fig. {number}"
    holds = np.all(np.diff(times) > 0, axis=1)
    reason = "the paper gives no delay" if len(set(holds)) > 1 else ""
    chapter.statement(label, f"the settling time rises with {name}", holds, reason)
    chapter.show(
        f"settling times against {name}",
        f"The time from which {field} stays in the band, by time integration. The critical delays "
        f"at these harvests are {', '.join(f'{tau:.6g}' for tau in delays)}.",
        ["tau", *(f"{name} = {value}" for value in values), "Rising"],
        [[tau, *map(round, row), up] for tau, row, up in zip(_DELAYS, times, holds, strict=True)],
        about=[label],
    )


def _approach(model: contin.Model, field: str) -> tuple[NDArray[np.float64], ...]:
    """Times, and the largest distance of the field from its steady value from then on."""
    state = contin.equilibria(model)[0]
    until = -14 / leading_root(state).real
    run = contin.simulate(
        model.truncate(4),
        until,
        initial=disturbed(model, "0.001 + 0.0001*cos(x/l)"),
        engine="exponential",
        rtol=1e-10,
        samples=round(2 * until),
    )
    distance = np.abs(run.values(field, run.x[[0, -1]]) - state.mean[field]).max(axis=1)
    return run.t, np.maximum.accumulate(distance[::-1])[::-1]
