"""First steps: from a Hopf point, a guessed cycle, or a bifurcation of cycles."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contin._continuation import Step, correct
from contin._galerkin import Steady, System, Truncation, steady_problem
from contin._normal_forms import Critical, HopfPredictor, hopf_predictor
from contin._orbits.cycle import Cycle, fit
from contin._orbits.problem import CycleProblem, Frame
from contin._orbits.resolution import Accuracy, mode_shares
from contin._results import Point
from contin._results.orbit_mesh import Mesh
from contin._typing import Array

Ranges = Mapping[str, tuple[float, float]]

FIRST = 4e-3  # the first step away from a bifurcation, in the weighted norm
_HARMONICS = 4  # that a pattern starts with, if the modes are automatic
EXACT = 1e-9


class Birth(NamedTuple):
    """A branch's orbit at the bifurcation where it is born, and how to get to the next one."""

    origin: Cycle
    first: Callable[[float], Step | None]  # for a share of the usual distance


def framed(
    cycle: Cycle, accuracy: Accuracy, ranges: Ranges, floors: Array | None = None
) -> CycleProblem:
    """The problem about a branch's first cycle, with the modes and the mass that it keeps."""
    system, subspace = accuracy.system, cycle.symmetry.subspace
    if not subspace.constant and system.automatic:
        # Where modes can be judged one by one, those that matter for stability join there.
        least = min(system.modes, 8) if cycle.dde.splits else system.modes
        last = int(np.flatnonzero(mode_shares(cycle) > 0.03 * accuracy.tail).max(initial=0))
        needed = min(subspace.truncation(last + 2), cycle.dde.modes)
        modes = max(least, needed, subspace.truncation(_HARMONICS + 1))
        cycle = cycle.on(cycle.mesh, modes)
    probe = System(system.model, min(system.modes, 6))
    steady = steady_problem(probe, cycle.states(np.zeros(1))[0], list(ranges))
    laws = steady.laws[:, : cycle.dde.fields] / steady.scales.units
    if len(laws):
        projector = np.linalg.pinv(laws) @ laws
        means = cycle.mesh.weights @ cycle.values[:, : cycle.dde.fields]
        cycle = replace(cycle, mass=(projector, means @ projector))
    floors = np.maximum(0.5 * cycle.sizes(cycle.values), 0 if floors is None else floors)
    floors = np.where(floors > 1e-10 * floors.max(), floors, floors.max())  # for absent fields
    return CycleProblem(Frame(accuracy, dict(ranges), floors), cycle)


def settled(problem: CycleProblem, guess: Array, row: Array, reach: float) -> Step | None:
    """A corrected step, on the mesh and modes that it needs."""
    step = correct(problem, guess, row, reach)
    return None if step is None else problem.rebased(step)


def criticals_of(point: Point, names: tuple[str, ...]) -> tuple[Steady, Array, list[Critical]]:
    """A point of equilibria as the normal forms take it, with these parameters free."""
    steady = steady_problem(point.system, point.state, names)
    pairs = zip(map(steady.space.index, point.modes), point.omega, strict=True)
    criticals = [
        Critical(mode if steady.blocks > 1 else 0, omega) for mode, omega in pairs if omega
    ]
    return steady, steady.unknowns(point.state), criticals


def natural_amplitude(form: HopfPredictor) -> float:
    """The |z| at which the nonlinear terms matter; 1 if they vanish."""
    rate = np.nanmax([0, np.sqrt(abs(form.c1) / form.omega), 0.5 * np.linalg.norm(form.h20)])
    return float(1 / rate) if 1e-12 < rate < np.inf else 1.0


def predicted(
    steady: Steady, form: HopfPredictor, amplitude: float, shift: Array, omega: float
) -> Cycle:
    """The normal form's cycle at an amplitude |z| and a shift of the free parameters."""
    h20, h11, moved = (np.nan_to_num(a) for a in (form.h20, form.h11, form.dstate.T @ shift))
    centre = form.state + moved.T + amplitude**2 * h11

    def states(phases: Array) -> Array:
        z = amplitude * np.exp(2j * np.pi * phases)[:, None, None]
        values: Array = centre + (2 * z * form.q + z**2 * h20).real
        return values

    parameters = steady.dde.parameters.copy()
    parameters[list(steady.free)] += shift
    return fit(
        steady.dde.in_units(None).at(parameters), states, 2 * np.pi / omega, Mesh.uniform(4), EXACT
    )


def outward(problem: CycleProblem) -> Array:
    """The row that holds the reference's amplitude and points to larger ones."""
    direction = np.zeros(len(problem.weights))
    direction[: problem.size] = problem.reference.oscillation.ravel()
    return problem.dual(direction / problem.length(direction))


def at_rest(cycle: Cycle, point: Point, omega: float) -> Cycle:
    """A Hopf point as a cycle of no amplitude, in the form of a cycle beside it."""
    dde = Truncation.of(point.system).with_modes(cycle.dde.modes)
    state = dde.space.resize(point.state, dde.modes)
    values = np.tile(state[cycle.modes].ravel(), (len(cycle.values), 1))
    return replace(cycle, dde=dde, values=values, span=2 * np.pi / omega / cycle.symmetry.turns)


def from_hopf(point: Point, accuracy: Accuracy, ranges: Ranges, which: int = 0) -> Birth:
    """The cycles born at a Hopf point, predicted by its normal form."""
    steady, z, criticals = criticals_of(point, tuple(ranges))
    form = hopf_predictor(steady, z, criticals[which])
    ((low, high),) = ranges.values()
    slope = float(np.nan_to_num(-form.c1.real / form.dlambda[0].real, posinf=0, neginf=0))
    detuning = float(np.nan_to_num((form.c1 + form.dlambda[0] * slope).imag))
    scale = min(natural_amplitude(form), 4 * ((high - low) / (abs(slope) + 1e-300)) ** 0.5)
    floors = scale * np.linalg.norm(form.q, axis=0)

    def guess(share: float) -> CycleProblem:
        size = share * FIRST * scale
        cycle = predicted(
            steady, form, size, np.array([slope * size**2]), form.omega + detuning * size**2
        )
        return framed(cycle, accuracy, ranges, floors)

    def first(share: float) -> Step | None:
        problem = usual if share == 1 else guess(share)
        return settled(problem, problem.unknowns(problem.reference), outward(problem), 0.1)

    usual = guess(1)
    return Birth(at_rest(usual.reference, point, form.omega), first)
