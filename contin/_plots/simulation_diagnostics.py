"""The evidence for what a run tends to."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from contin._plots.frame import plots
from contin._plots.simulation import lag_of, left_label
from contin._plots.style import field_index, legend, symbol
from contin._results import Lyapunov, Simulation

# Of a spectrum's peak: down to where it sets the frequencies shown, is shown, and is drawn.
_NOTABLE, _SHOWN, _DRAWN = 1e-6, 1e-10, 1e-12
# Of the largest distance: how closely one is known from a cycle, and from a steady state.
_FROM_CYCLE, _FROM_REST = 1e-4, 1e-9
_ROUNDING = 1e-16  # of a field


def _oscillates(run: Simulation) -> bool:
    return run.stop.complete and run.attractor.type != "steady" and len(run.section()) > 2


@plots(Simulation, "section", size=(4.2, 3.8), when=_oscillates)
def section(
    run: Simulation, ax: Axes, *, field: str | None = None, level: float | None = None
) -> None:
    """Where the run is each time that a field rises through a level at x = 0.

    On a torus or in a transient, all but the last quarter of the crossings are grey.
    """
    place, fields = field_index(run, field), len(run.system.fields)
    lag, earlier = lag_of(run)
    points = run.section(field, level=level, lags=(0, lag, 2 * lag))
    # The field itself is at the level, so other fields are shown, and then its earlier values.
    shown = [(points[:, 0, k], left_label(run, k)) for k in range(fields) if k != place]
    shown.append((points[:, 1, place], left_label(run, place, earlier)))
    shown.append((points[:, 2, place], left_label(run, place, f"t - {2 * lag:g}")))
    (across, xlabel), (up, ylabel) = shown[:2]
    periodic = bool(run.attractor.period)
    style: dict[str, Any] = {"markersize": 6 if periodic else 1.8, "rasterized": len(up) > 3000}
    # A run may reach a torus late, so what came before its last stretch is set apart.
    late = len(up) * 3 // 4 * (run.attractor.type in ("quasiperiodic", "undecided"))
    ax.plot(across[late:], up[late:], ".", zorder=3, **style)
    if late:
        ax.plot(across[:late], up[:late], ".", color="0.75", **style)
    if periodic:  # on the scale of the cycle, not of its rounding errors
        reach = 0.2 * np.ptp(run.trace, axis=0).max()
        ax.update_datalim(
            [(x + d, y + d) for x, y in zip(across, up, strict=True) for d in (-reach, reach)]
        )
    ax.set(xlabel=xlabel, ylabel=ylabel)
    if len(points):
        ax.set_title(f"{left_label(run, place)} rises through {points[0, 0, place]:.4g}")


@plots(Simulation, "power", when=_oscillates)
def power(run: Simulation, ax: Axes, *, field: str | None = None) -> None:
    """The power spectrum of a field at x = 0, down to ten decades below its peak."""
    omega, density = run.power_spectrum(field)
    peak = density.max() or 1.0
    last = np.flatnonzero(np.append(True, density[1:] > _NOTABLE * peak))[-1]
    shown = slice(1, int(1.3 * last) + 8)
    ax.semilogy(omega[shown], np.maximum(density[shown], _DRAWN * peak), linewidth=0.7)
    ax.set(xlabel=r"angular frequency $\omega$", xlim=(0, omega[shown][-1]))
    ax.set(
        ylabel=f"power of {left_label(run, field_index(run, field))}",
        ylim=(_SHOWN * peak, 5 * peak),
    )


@plots(Lyapunov, "lyapunov", default=True)
def estimates(found: Lyapunov, ax: Axes) -> None:
    """The estimates against the time averaged over, and a bar of three standard errors."""
    margins = 3 * found.errors
    for k, (column, margin) in enumerate(zip(found.estimates.T, margins, strict=True)):
        (line,) = ax.plot(found.t, column, linewidth=1, label=rf"$\lambda_{{{k + 1}}}$")
        at = found.t[-1] * (1.02 + 0.015 * k)
        ax.errorbar(at, column[-1], margin, marker=".", capsize=2, color=line.get_color())
    ax.axhline(0, color="0.5", linewidth=0.6, zorder=0)
    low, high = min((found.exponents - margins).min(), 0), max((found.exponents + margins).max(), 0)
    ax.set(xlabel="time averaged over", ylabel="Lyapunov exponent")
    ax.set(xlim=(0, None), ylim=(low - 0.15 * (high - low), high + 0.15 * (high - low)))
    ax.ticklabel_format(axis="y", scilimits=(-5, 5))
    ax.locator_params(axis="x", nbins=6)
    legend(ax)


@plots(Simulation, "lyapunov", when=lambda run: run.lyapunov is not None)
def lyapunov(run: Simulation, ax: Axes) -> None:
    """The run's Lyapunov exponents as they converge."""
    assert run.lyapunov is not None
    estimates(run.lyapunov, ax)


@plots(Simulation, "settling", when=lambda run: run.distance is not None)
def settling(run: Simulation, ax: Axes) -> None:
    """The distance from the attractor, and the time from which it stays small."""
    assert run.distance is not None
    floor = max(
        run.distance.max() * (_FROM_CYCLE if run.attractor.period else _FROM_REST), _ROUNDING
    )
    ax.semilogy(run.t, np.maximum(run.distance, floor / 2), linewidth=0.8)
    ax.set(
        xlabel="$t$", ylabel="relative distance from the attractor", xmargin=0, ylim=(floor, None)
    )
    if (time := run.attractor.settling_time) is not None:
        ax.axvline(
            time, color="0.4", linestyle="--", linewidth=0.8, label=f"settled at $t$ = {time:g}"
        )
        legend(ax)


@plots(Simulation, "modes", when=lambda run: run.system.modes > 1)
def modes(run: Simulation, ax: Axes) -> None:
    """The largest size of each mode at the end of the run. If it is resolved, they fall away."""
    each = np.abs(run.recent_states[run.recent_t >= run.t[-1] / 2]).max(axis=0)
    # A cosine and its sine count as one, and so does a whole shell in the plane.
    numbers = run._space.charges(np.arange(len(each)))[0].max(axis=0)
    sizes = np.zeros((numbers.max() + 1, each.shape[1]))
    np.maximum.at(sizes, numbers, each)
    for name, column, marker in zip(
        run.system.fields, sizes.T, "os^vD" * len(sizes.T), strict=False
    ):
        floor = _ROUNDING / 10 * (column.max() or sizes.max() or 1)
        ax.semilogy(np.maximum(column, floor), marker, markersize=3.5, label=symbol(name))
    what = "mode" if run._space.separates else "function of the basis"
    larger = ", by the larger of its two numbers" * run._space.planar
    ax.set(xlabel=what + larger, ylabel="largest coefficient")
    ax.locator_params(axis="x", integer=True)
    legend(ax)
