"""First steps: from a Hopf point, a guessed cycle, or a bifurcation of cycles."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contin._continuation import Step, correct
from contin._galerkin import Scales, Steady, Truncation, steady_problem
from contin._normal_forms import Critical, HopfPredictor, hopf_predictor
from contin._orbits.conserved.invariants import with_laws
from contin._orbits.conserved.laws import Anchor
from contin._orbits.cycle import Cycle, present
from contin._orbits.fitting import fit
from contin._orbits.problem import CycleProblem, Frame
from contin._orbits.resolution import FEW_MODES, Accuracy, lively_modes, mode_shares
from contin._orbits.turning import drifts
from contin._results import Point
from contin._results.orbit_mesh import Mesh
from contin._spectrum import characteristic
from contin._typing import Array

Ranges = Mapping[str, tuple[float, float]]

FIRST = 4e-3  # the first step away from a bifurcation, in the weighted norm
_HARMONICS = 4  # that a pattern starts with, if the modes are automatic
EXACT = 1e-9  # of its amplitude: by how much a predicted cycle may miss a symmetry that it has
RESPONSE = 0.25  # of a field's unit: the least size by which a response is measured
_LINEAR = 1e-12  # per unit of the fields: nonlinear terms this weak are rounding errors


class Birth(NamedTuple):
    """A branch's orbit at the bifurcation where it is born, and how to get to the next one."""

    origin: Cycle
    first: Callable[[float], Step | None]  # for a share of the usual distance
    drifts: bool = False  # round the domain, so that it cannot be followed


def framed(
    cycle: Cycle, accuracy: Accuracy, ranges: Ranges, floors: Array | None = None
) -> CycleProblem:
    """The problem about a branch's first cycle, with the modes and the mass that it keeps."""
    system, subspace = accuracy.system, cycle.symmetry.subspace
    if not subspace.constant and system.automatic:
        # Where modes can be judged one by one, those that matter for stability join there.
        least = system._functions
        least = min(least, cycle.dde.space.comparable(8)) if cycle.dde.splits else least
        modes = max(least, _filled(cycle, accuracy.tail), subspace.depth(_HARMONICS + 1))
        cycle = cycle.on(cycle.mesh, modes)
    elif not subspace.constant and cycle.dde.splits and cycle.dde.modes > FEW_MODES:
        # Of a given truncation, modes that are empty and strongly damped wait until they matter.
        modes = max(_filled(cycle, accuracy.tolerance), lively_modes(cycle))
        cycle = cycle.on(cycle.mesh, modes) if modes < cycle.dde.modes else cycle
    cycle = with_laws(cycle, system, ranges)
    floors = np.maximum(0.5 * cycle.magnitudes, 0 if floors is None else floors)
    floors = np.maximum(floors, RESPONSE * bool(cycle.beats))
    return CycleProblem(Frame(accuracy, dict(ranges), present(floors)), cycle)


def _filled(cycle: Cycle, share: float) -> int:
    """The part of its truncation beyond which the modes hold far less than this share."""
    last = int(np.flatnonzero(mode_shares(cycle) > 0.03 * share).max(initial=0))
    return min(cycle.symmetry.subspace.truncation(last + 2), cycle.dde.modes)


def settled(problem: CycleProblem, guess: Array, row: Array, reach: float) -> Step | None:
    """A corrected step, on the mesh and modes that it needs."""
    step = correct(problem, guess, row, reach)
    return None if step is None else problem.rebased(step)


def criticals_of(point: Point, ranges: Ranges) -> tuple[Steady, Array, list[Critical]]:
    """A point of equilibria as the normal forms take it, with these parameters free."""
    scales = Scales.of(point.system, point.state, ranges)
    steady = steady_problem(point.system, point.state, tuple(ranges), scales=scales)
    pairs = zip(map(steady.space.index, point.modes), point.omega, strict=True)
    z = steady.unknowns(point.state)
    return steady, z, [Critical(_block(steady, z, n, omega), omega) for n, omega in pairs if omega]


def _block(steady: Steady, z: Array, mode: int, omega: float) -> int:
    """The one that has this root."""
    if not steady.dense or steady.blocks == 1:
        return mode if steady.blocks > 1 else 0
    local = steady.at(z)
    matrices = (characteristic(local.block(k), 1j * omega) for k in range(steady.blocks))
    return int(np.argmin([steady.least_gain(matrix) for matrix in matrices]))


def in_scales(form: HopfPredictor, steady: Steady) -> tuple[HopfPredictor, float]:
    """With each field in its own size and q of length 1; and the factor on terms in |z|²."""
    sizes = steady.scales.fields
    length = float(np.linalg.norm(form.q / sizes))
    factor = length**-2
    scaled = form._replace(
        state=form.state / sizes,
        q=form.q / sizes / length,
        h20=factor * form.h20 / sizes,
        h11=factor * form.h11 / sizes,
        c1=factor * form.c1,
        dstate=form.dstate / sizes,
    )
    return scaled, factor


def natural_amplitude(form: HopfPredictor) -> float:
    """The |z| at which the nonlinear terms matter; 1 if they vanish."""
    rate = np.nanmax([0, np.sqrt(abs(form.c1) / form.omega), 0.5 * np.linalg.norm(form.h20)])
    return float(1 / rate) if _LINEAR < rate < np.inf else 1.0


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
    dde = steady.dde.in_units(steady.scales.fields).at(parameters)
    cycle = fit(dde, states, 2 * np.pi / omega, Mesh.uniform(4), EXACT)
    return replace(cycle, anchor=Anchor(form.state, steady=True))


def outward(problem: CycleProblem) -> Array:
    """The row that holds the reference's amplitude and points to larger ones."""
    direction = problem.vector(problem.reference.oscillation)
    return problem.dual(direction / problem.length(direction))


def at_rest(cycle: Cycle, point: Point, omega: float) -> Cycle:
    """A Hopf point as a cycle of no amplitude, in the form of a cycle beside it."""
    cycle = cycle.at(Truncation.of(point.system).parameters)
    dde = cycle.dde
    state = dde.space.resize(dde.scaled(point.state), dde.modes)
    values = np.tile(state[cycle.modes].ravel(), (len(cycle.values), 1))
    return replace(cycle, values=values, span=2 * np.pi / omega / cycle.symmetry.turns)


def from_hopf(
    point: Point, accuracy: Accuracy, ranges: Ranges, pattern: str | None = None
) -> Birth:
    """The cycles born at a Hopf point, predicted by its normal form. A double one has patterns."""
    steady, z, criticals = criticals_of(point, ranges)
    form, _ = in_scales(hopf_predictor(steady, z, criticals[0], pattern), steady)
    ((low, high),) = ranges.values()
    slope = float(np.nan_to_num(-form.c1.real / form.dlambda[0].real, posinf=0, neginf=0))
    detuning = float(np.nan_to_num((form.c1 + form.dlambda[0] * slope).imag))
    scale = min(
        natural_amplitude(form), 4 * ((high - low) / abs(slope)) ** 0.5 if slope else np.inf
    )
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
    return Birth(at_rest(usual.reference, point, form.omega), first, drifts(usual.reference))
