"""Checks that several papers need."""

from collections.abc import Iterable, Mapping

import numpy as np

import contin

from .chapter import Chapter, settings
from .measure import measured_cubic, measured_slope, mode_numbers
from .panels import outcome

_RTOL = 1e-10  # of the run that checks jitcdde's
_SAME = 1e-3  # of a field's range: a shift in phase adds up over hundreds of periods


def compare_engines(chapter: Chapter, report: contin.Report, name: str) -> None:
    """Repeat a study's simulation, which is by jitcdde, with the other engine."""
    chapter.announce(f"{chapter.name}: both engines")
    keys = settings(report, name)
    first, until = report[name], keys["until"]
    second = contin.simulate(
        first.system,
        until,
        initial=keys["initial"],
        engine="exponential",
        rtol=_RTOL,
        samples=len(first.t),
    )
    gap = max(
        np.abs(first.values(field) - second.values(field)).max() / np.ptp(second.values(field))
        for field in first.system.fields
    )
    place = ", ".join(f"{key} = {value:g}" for key, value in keys["set"].items())
    chapter.show(
        "the two engines",
        f"The run at {place} on {first.system.modes} modes, to t = {until:g}: by jitcdde at its "
        f"default tolerance, and by the exponential engine with rtol = {_RTOL:g}.",
        ["Engine", "Outcome", "Period", "Half range of u at x = 0"],
        [
            [run.engine, outcome(run), run.attractor.period, run.attractor.amplitude["u"]]
            for run in (first, second)
        ],
        finding=f"They {'agree' if gap < _SAME else 'do not agree'}: over all of space and time "
        f"they are at most {gap:.0e} of a field's range apart.",
    )


def compare_measured(
    chapter: Chapter,
    title: str,
    method: str,
    values: Mapping[str, tuple[complex, complex]],
    about: Iterable[str],
    remark: str = "",
) -> None:
    """Printed values beside computed and measured ones, given by quantity."""
    gaps = {name: abs(measured / computed - 1) for name, (computed, measured) in values.items()}
    rows = [[name, chapter.printed(name), *pair] for name, pair in values.items()]
    header = ["Quantity", "Printed", "Computed", "Measured"]
    gap = max(gaps.values())
    finding = f"Measured and computed values differ by at most {gap:.0e}, relatively. {remark}"
    chapter.show(title, method, header, rows, about=about, finding=finding.strip())


def hopf_coefficients(
    chapter: Chapter, point: contin.Point, basis: str, printed_t2: str, size: float, until: float
) -> None:
    """Judge T2, and measure mu2, beta2 and T2 at a Hopf point in the delay."""
    chapter.announce(f"{chapter.name}: coefficients by time integration")
    form, (mode,), (omega,) = normal_form(point), mode_numbers(point), point.omega
    tau = point.parameters["tau"]

    def coefficients(c1: complex, slope: complex) -> dict[str, float]:
        mu2 = -c1.real / slope.real
        t2 = -(c1.imag + mu2 * slope.imag) / (omega * tau)
        return {"mu2": mu2, "beta2": 2 * c1.real, "T2": t2}

    own, exact = (
        coefficients(form.rescaled(basis=basis, pde=pde)["c1"], keys["dlambda"]["tau"])
        for pde, keys in ((False, form.coefficients), (True, form.pde or {}))
    )
    label = next(row["label"] for row in chapter.verdicts if row["quantity"] == "mu2")
    chapter.number(label, "T2", printed_t2, own["T2"], exact["T2"])
    c1 = measured_cubic(point, size, until)[0, 0] * paper_scales(point, basis)[0]
    slope = measured_slope(point.system.model, mode, "tau", 1e-2, until / 2)
    measured = coefficients(c1, slope)
    ratio = float(chapter.printed("mu2")) / float(chapter.printed("beta2"))
    compare_measured(
        chapter,
        "the Hopf coefficients by time integration",
        "At the computed Hopf point, c1 is fitted to the slow drift in amplitude and phase of "
        "small oscillations. The root's derivative is measured in runs on either side. The sizes "
        "of these coefficients depend on the scaling; their signs, which classify the point, do "
        "not.",
        {name: (own[name], measured[name]) for name in own},
        [label],
        f"The ratio mu2/beta2, which does not depend on the eigenfunction's size, is {ratio:.4g} "
        f"from the printed values and {own['mu2'] / own['beta2']:.4g} from the computed ones.",
    )


def paper_scales(point: contin.Point, basis: str) -> list[float]:
    """What takes each column of ``measured_cubic`` to the papers' scaling."""
    length = np.pi * point.parameters["l"]
    squares = [1.0 if basis == "cosine" else (2 if mode else 1) / length for mode in point.modes]
    return [point.parameters["tau"] * square for square in squares]


def normal_form(point: contin.Point) -> contin.NormalForm:
    """That of a point that must have one."""
    if point.normal_form is None:
        raise contin.ComputationError(f"the {point.type} point has no normal form")
    return point.normal_form


def nearest(points: Iterable[contin.Point], name: str, value: float) -> contin.Point:
    """The point whose parameter is closest to a value."""
    found = sorted(points, key=lambda point: abs(point.parameters[name] - value))
    if not found:
        raise contin.ComputationError(f"no point of the wanted type is near {name} = {value:g}")
    return found[0]


def first_delay(model: contin.Model, longest: float) -> float:
    """The smallest delay at which there is a Hopf point."""
    points = contin.branch(model, tau=(0, longest)).points("hopf")
    return nearest(points, "tau", 0).parameters["tau"]


def leading_root(state: contin.Equilibrium, mode: int | None = None) -> complex:
    """The rightmost characteristic root, or that of one mode."""
    spectrum = state.spectrum
    root = spectrum.roots[0] if mode is None else spectrum.roots[spectrum.modes == mode][0]
    return complex(round(root.real, 12), abs(root.imag))


CYCLE_HEADER = ["Period", "Mode", "Largest other multiplier, modulus", "Its mode", "Stable"]


def cycle_cells(orbit: contin.Orbit) -> list[object]:
    """The cells under ``CYCLE_HEADER``."""
    place = int(np.argmin(np.abs(orbit.multipliers - 1)) == 0)  # skip the trivial one
    leading = [abs(orbit.multipliers[place]), orbit.multiplier_modes[place]]
    return [orbit.period, orbit.mode, *leading, orbit.stable]
