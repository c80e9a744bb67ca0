"""Starting guesses for cycles and their bifurcation curves, from the normal forms.

Functions of space are coefficients [mode, field] in the user's units, with all of the
system's modes.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from contin._galerkin import Steady
from contin._normal_forms.meaning.symmetric import shares_of
from contin._normal_forms.truncated.centre import Centre, Critical
from contin._normal_forms.truncated.lyapunov import first_lyapunov
from contin._normal_forms.truncated.manifold import Manifold, Term
from contin._normal_forms.truncated.sensitivity import root_slopes, state_slopes
from contin._typing import Array

_STEP = 1e-5  # of the parameters' sizes, in a central difference


class HopfPredictor(NamedTuple):
    """The state is state + dstate·Δp + 2 Re(z q) + Re(z² h20) + |z|² h11 + O(|z|³).

    z' = (iω + dlambda·Δp) z + c1 z|z|², where Δp is the change of the free parameters.
    """

    state: Array
    omega: float
    q: Array
    h20: Array
    h11: Array
    c1: complex
    dlambda: Array  # [parameter]
    dstate: Array  # [parameter, mode, field]


class CurvePredictor(NamedTuple):
    """On a curve of cycle bifurcations the cycle with amplitude |z| has Δp = dparameters |z|²."""

    cycle: HopfPredictor
    dparameters: Array
    domega: float  # the cycle's frequency is cycle.omega + domega |z|²
    other: HopfPredictor | None = None  # on a torus curve, the pair that makes it one
    dother: float = 0.0  # whose Floquet exponent is i (other.omega + dother |z|²)


def hopf_predictor(
    problem: Steady, z: Array, critical: Critical, pattern: str | None = None
) -> HopfPredictor:
    """The cycles born at a Hopf point; if its roots are double, those of one pattern."""
    if pattern is None:
        centre = Centre(problem, z, [critical], order=3)
        return _cycles(centre, Manifold(centre), np.eye(1))[0]
    twin = None if problem.dense else problem.space.twin(critical.block)
    centre = Centre(
        problem, z, [critical, critical._replace(block=twin or critical.block)], order=3
    )
    return _cycles(centre, Manifold(centre), np.array([shares_of(pattern)]))[0]


def torus_predictors(
    problem: Steady, z: Array, criticals: Sequence[Critical]
) -> tuple[CurvePredictor, CurvePredictor]:
    """The two torus curves of a double-Hopf point: of the first root's cycle, then the second's."""
    centre = Centre(problem, z, criticals, order=3)
    manifold = Manifold(centre)
    cycles = _cycles(centre, manifold, np.eye(2))
    dlambda = np.array([cycle.dlambda for cycle in cycles])
    g12, g21 = manifold[1, 0, 1, 1].coefficients[0], manifold[1, 1, 1, 0].coefficients[2]

    def curve(j: int, column: Array) -> CurvePredictor:
        step = np.linalg.solve(dlambda.real, -column.real)
        shifts = (dlambda @ step + column).imag.tolist()
        return CurvePredictor(cycles[j], step, shifts[j], cycles[1 - j], shifts[1 - j])

    return curve(0, np.array([cycles[0].c1, g21])), curve(1, np.array([g12, cycles[1].c1]))


def cycle_fold_predictor(problem: Steady, z: Array, critical: Critical) -> CurvePredictor:
    """The fold of cycles at a Bautin point, where Re c1 = -2 Re c2 |z|² and Re λ = Re c2 |z|⁴."""
    centre = Centre(problem, z, [critical], order=5)
    manifold = Manifold(centre)
    cycle = _cycles(centre, manifold, np.eye(1))[0]
    along = np.array([-cycle.dlambda[1].real, cycle.dlambda[0].real])  # the Hopf curve
    along *= _STEP / np.abs(along / problem.parameter_sizes(centre.z)).max()
    step, detuning = np.append(along @ state_slopes(centre), along), (cycle.dlambda @ along).imag
    ahead, behind = (
        first_lyapunov(problem, centre.z + k * step, Critical(critical.block, omega))
        for k, omega in ((1, critical.omega + detuning), (-1, critical.omega - detuning))
    )
    l2 = manifold[3, 2].coefficients[0].real / critical.omega
    change = -4 * l2 / (ahead - behind) * along
    return CurvePredictor(cycle, change, float((cycle.dlambda @ change + cycle.c1).imag))


def _cycles(centre: Centre, manifold: Manifold, mixtures: Array) -> list[HopfPredictor]:
    """For each mixture [root] of the critical roots' coordinates, which has length 1."""
    problem, slopes = centre.problem, state_slopes(centre)
    dlambda = root_slopes(centre, slopes)
    dstate = np.array([centre.coefficients(problem.coefficients(slope)) for slope in slopes])

    def cycle(shares: Array) -> HopfPredictor:
        q, h20, h11 = (
            sum(weight * term.polynomial[0] for weight, term in _terms(manifold, shares, powers))
            for powers in ((1, 0), (2, 0), (1, 1))
        )
        j, cubic = int(np.abs(shares).argmax()), _terms(manifold, shares, (2, 1))
        return HopfPredictor(
            state=centre.space.resize(problem.state(centre.z), centre.kept),
            omega=centre.criticals[j].omega,
            q=centre.coefficients(np.asarray(q)),
            h20=2 * centre.coefficients(np.asarray(h20)),
            h11=centre.coefficients(np.asarray(h11)).real,
            c1=complex(
                sum(weight * term.coefficients[2 * j] for weight, term in cubic) / shares[j]
            ),
            dlambda=dlambda[j],
            dstate=dstate,
        )

    return [cycle(shares) for shares in mixtures]


def _terms(
    manifold: Manifold, shares: Array, powers: tuple[int, int]
) -> list[tuple[complex, Term]]:
    """Those that have these powers of z and its conjugate, where the coordinates are shares · z."""
    both = np.column_stack([shares, shares.conj()]).ravel()
    monomials = product(*(range(power + 1) for power in powers * len(shares)))
    chosen = (own for own in monomials if (sum(own[::2]), sum(own[1::2])) == powers)
    return [(weight, manifold[own]) for own in chosen if (weight := np.prod(both ** np.array(own)))]
