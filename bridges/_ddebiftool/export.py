"""The export to DDE-BifTool (Sieber et al.): the system, and a driver that repeats our numbers."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from contin._errors import InputError
from contin._galerkin import Rule, Scales, System, Truncation, resolving
from contin._model import Model, known_name, symbolic
from contin._results import Branch, Equilibrium, Point
from contin._studies.export import Bundle
from contin._studies.ranges import Range
from contin._studies.steady.branch import branch
from contin._studies.steady.description import starting_equilibrium
from contin._studies.steady.start import Source, system_of
from contin._typing import Array

from .._parameters import Parameters
from .._templates import check_domain, description, fill, quadrature_notes
from .system import system_files

_FEWEST_NODES = 10
_HARMONICS, _QUADRATURE = 2, 1e-9  # to which a kernel's quadrature holds, and how well
_DECAY = 0.2  # roots that decay by more than this over the longest delay are left out
_BLURRED = 1e-6  # of the slowest equation's rate: an error in the roots that deserves a warning
_ORDINARY = 1e4  # a factor from 1, within which sizes suit DDE-BifTool's absolute tolerances


def export(source: Source | Branch, *, vary: Mapping[str, Range] | None = None) -> Bundle:
    """The driver starts at the source's steady state, or on its branch."""
    check_domain(source.system if isinstance(source, Branch) else system_of(source), "ddebiftool")
    if isinstance(source, Model | System) and symbolic(system_of(source).model).timed:
        raise InputError(
            "the export to ddebiftool follows equilibria, and equations that hold t have none. "
            "Export to jitcdde or pydelay"
        )
    if vary is None and isinstance(source, Model | System):
        vary = _usual_range(system_of(source))
    if vary is not None and not isinstance(source, Branch):
        _check_free(system_of(source), vary)
        source = branch(source, vary)
    elif vary is not None:
        raise InputError("a branch has its range already: leave out vary")
    points: tuple[Point, ...] = ()
    if isinstance(source, Branch):
        _check_free(source.system, source.vary)
        start, points = _start_on(source), source.special_points
        name, (low, high) = next(iter(source.vary.items()))
        systems = [start.system.with_parameters({name: end}) for end in (low, high)]
        section = fill("ddebiftool/branch", ours=_ours(points), name=name, range=[low, high])
    else:
        start = starting_equilibrium(source)
        systems, section = [start.system], ""
        if isinstance(source, Point):
            points, section = (source,), _point_section(source)
    fastest = max(_fastest_rate(system, start.state) for system in systems)
    rule, remarks = _quadrature(start, points)
    sections = fill("ddebiftool/steady", ours=_our_root(start)) + section
    driver = fill(
        "ddebiftool/driver",
        description=description(start.system, "%", remarks),
        sections=sections.rstrip(),
        fastest=f"{fastest:.1e}",
        **_settings(start, systems, points),
    )
    files = {"contin_driver.m": driver, **system_files(start.system, start.state, rule)}
    notes = source.warnings if isinstance(source, Branch | Point) else start.warnings
    notes = (*notes, *Parameters.of(start.system).warnings, *remarks, *_odd_units(start, source))
    return Bundle(start.system, files, (*notes, *_too_stiff(start, fastest), *_multiple(points)))


def _multiple(points: Iterable[Point]) -> list[str]:
    note = (
        "symmetry makes the critical roots of some points multiple, and DDE-BifTool assumes simple "
        "ones: it may miss those points, and its L1 there means nothing"
    )
    return [note] * any(point.multiplicity > 1 for point in points)


def _quadrature(start: Equilibrium, points: Iterable[Point]) -> tuple[Rule, list[str]]:
    """The rule for the harmonics of every critical oscillation, and the note on its error."""
    waves = [(point.system, max(point.omega)) for point in points if point.omega]
    waves.append((start.system, float(np.abs(start.spectrum.roots[:2]).max(initial=0))))
    found = [
        (resolving(Truncation.of(system), _HARMONICS * omega, _QUADRATURE, every=True), omega)
        for system, omega in waves
    ]
    dde, omega = max(found, key=lambda pair: pair[0].rule.panels)
    return dde.rule, quadrature_notes(dde, _HARMONICS * omega)


def _fastest_rate(system: System, state: Array) -> float:
    """A bound on it: the norm of the linearisation, in the units of DDE-BifTool's residuals."""
    dde = Truncation.of(system)
    rows = np.abs(dde.jacobian(dde.constant(state.ravel()))).sum(axis=(0, 2))
    return float(rows[np.isfinite(rows)].max(initial=0))


def _too_stiff(start: Equilibrium, fastest: float) -> list[str]:
    error = np.finfo(float).eps * fastest
    note = (
        f"with {start.system.modes} modes the fastest rate is about {fastest:.0e}, so rounding may "
        f"move DDE-BifTool's roots by {error:.0e}. Export fewer modes"
    )
    return [note] if error > _BLURRED * Scales.of(start.system, start.state).rates.min() else []


def _odd_units(start: Equilibrium, source: Source | Branch) -> list[str]:
    """The files are in the user's units, and DDE-BifTool's tolerances and steps are absolute."""
    system = start.system
    scales = Scales.of(system, start.state)
    sizes = dict(zip(system.fields, scales.fields, strict=True))
    sizes |= {"the slowest rate": scales.rates.min(), "the fastest rate": scales.rates.max()}
    for name in source.vary if isinstance(source, Branch | Point) else ():
        sizes[name] = scales.parameter(list(system.parameters).index(name), system.parameters[name])
    odd = [f"{k} is about {v:.0e}" for k, v in sizes.items() if max(v, 1 / v) > _ORDINARY]
    note = (
        f"DDE-BifTool's tolerances assume sizes near 1, but {' and '.join(odd)}: the driver may "
        "fail or mislead. Write the model in other units"
    )
    return [note] if odd else []


def _usual_range(system: System) -> Mapping[str, Range] | None:
    """That of the model's first branch study, of those that change nothing else."""
    fixed = Parameters.of(system).fixed
    for study in system.model.studies:
        plain = study.keys() <= {"name", "title", "verb", "vary"} and study.get("verb") == "branch"
        if plain and isinstance(vary := study.get("vary"), dict) and vary.keys().isdisjoint(fixed):
            return vary
    return None


def _check_free(system: System, names: Iterable[str]) -> None:
    for name in (known_name(name, system.parameters, "parameter") for name in names):
        if name in Parameters.of(system).fixed:
            raise InputError(
                f"DDE-BifTool cannot vary {name}: it shapes a kernel or places a kink, and the "
                "quadrature is exported as numbers. Export at each value that you need"
            )


def _start_on(source: Branch) -> Equilibrium:
    """The step nearest to the model's own value, but none at which roots are critical."""
    name = next(iter(source.vary))
    special = np.isin(source.values, [point.parameters[name] for point in source.special_points])
    step = np.lexsort((np.abs(source.values - source.system.parameters[name]), special))[0]
    system = replace(source.system, automatic=False).with_parameters({name: source.values[step]})
    return starting_equilibrium(Point(system=system, type="", vary=(), state=source.states[step]))


def _point_section(point: Point) -> str:
    if point.type == "hopf":
        _check_free(point.system, point.vary[:1])
        return fill("ddebiftool/hopf", ours=_ours([point]), name=point.vary[0])
    return fill("ddebiftool/double_hopf", ours=_ours([point])) * (point.type == "double_hopf")


def _our_root(start: Equilibrium) -> str:
    roots = start.spectrum.roots[:1]
    return "".join(_print("steady", {"real": z.real, "imaginary": abs(z.imag)}) for z in roots)


def _ours(points: Iterable[Point]) -> str:
    """Statements that print our values, in the driver's words."""
    lines = []
    for point in points:
        form = {} if point.normal_form is None else point.normal_form.coefficients
        values: dict[str, float | None] = {"value": point.parameters[point.vary[0]]}
        if point.type == "hopf":
            values |= {"omega": point.omega[0], "L1": form.get("l1")}
        if point.type == "double_hopf":
            order = 1 if point.omega[0] < point.omega[1] else -1
            numbers = (*point.omega[::order], *(form.get("theta"), form.get("delta"))[::order])
            values = dict(zip(("omega1", "omega2", "theta", "delta"), numbers, strict=True))
        lines.append(_print(point.type, values))
    return "\n".join(lines)


def _print(kind: str, values: Mapping[str, float | None]) -> str:
    pairs = " ".join(f"{key}={value:.12g}" for key, value in values.items() if value is not None)
    return f"disp('contin {kind}: {pairs}');"


def _settings(
    start: Equilibrium, systems: list[System], points: Iterable[Point]
) -> dict[str, float]:
    """Enough Chebyshev nodes for the fastest critical oscillation, over the longest delay."""
    longest = max(float(Truncation.of(system).stated_memory.reach) for system in systems)
    cutoff = (
        -_DECAY / longest if longest else -float(Scales.of(start.system, start.state).rates.min())
    )
    roots = start.spectrum.roots
    near = roots[roots.real > cutoff]
    fastest = max([*np.abs(near.imag), *(w for point in points for w in point.omega)], default=0)
    nodes = _FEWEST_NODES + math.floor(0.6 * fastest * longest)
    return {
        "nodes": nodes,
        "most_nodes": 4 * nodes,
        "cutoff": cutoff,
        "most_roots": 20 + 2 * len(near) + 2 * len(list(points)),
    }
