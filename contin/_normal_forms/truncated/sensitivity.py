"""How the equilibrium and its critical roots move with the free parameters."""

import numpy as np

from contin._normal_forms.truncated.centre import Centre, Eigen
from contin._typing import Array

_STEP = 2e-3  # of a parameter: balances rounding and truncation at the sixth order


def obstruction(centre: Centre) -> Eigen | None:
    """The zero root, if there is one, that makes the equilibrium's own Jacobian singular."""
    return next((eigen for eigen in centre.eigens if eigen.block == 0 and not eigen.root), None)


def forcing(centre: Centre) -> Array:
    """The constant term in a zero root's equation, for each parameter; of two, the larger."""
    pushes = centre.local.jacobian[:, centre.problem.size :]
    terms = [(e.left @ pushes).real for e in centre.eigens if not (e.block or e.root)]
    return max(terms, key=lambda term: np.abs(term).max(initial=0), default=np.zeros(len(pushes.T)))


def state_slopes(centre: Centre) -> Array:
    """The derivative of the state part of z, [parameter, state].

    Where the Jacobian is singular this is the part that has none of the zero root's eigenvector.
    """
    by_parameter = centre.local.jacobian[:, centre.problem.size :]
    eigen = obstruction(centre)
    if not by_parameter.any():
        return np.zeros(by_parameter.T.shape)
    if eigen is None and centre.in_transit(0, 0j):  # a branch holds the mass that is present
        held = centre.pull - centre.local.jacobian[:, : centre.problem.size]
        return np.linalg.solve(held, by_parameter).T
    if eigen is None:
        return np.asarray(centre.resolve(0, 0j, by_parameter).real.T)
    return np.asarray(centre.resolve_beside(eigen, by_parameter).real.T)


def root_slopes(centre: Centre, slopes: Array) -> Array:
    """dλ/dp, [critical, parameter], while the state moves with these slopes."""
    gradients = np.array([centre.local.gradient(*eigen) for eigen in centre.eigens])
    size = centre.problem.size
    return np.asarray(-gradients[:, :size] @ slopes.T - gradients[:, size:], dtype=complex)


def branch_slopes(centre: Centre, b: float, tangent: Array | None) -> Array:
    """dw/dp, for each parameter, on one of the two branches that cross at a transcritical point.

    On the centre manifold w' = b w² + mixed w p + pure p². The branch nearer the tangent is meant;
    with no tangent, the one along which w moves less.
    """
    size, eigen = centre.problem.size, obstruction(centre)
    result = np.zeros(len(centre.problem.free))
    if eigen is None:
        return result
    critical = centre.local.gradient(*eigen).real
    for place, slope in enumerate(state_slopes(centre)):
        column = size + place
        mixed = -critical[:size] @ slope - critical[column]
        gradient = centre.local.gradient(0, 0j, eigen.left, slope).real
        second = _second_derivative(centre, eigen.left.real, column)
        pure = (second - gradient[:size] @ slope) / 2 - gradient[column]
        side = mixed
        if tangent is not None and len(result) == 1:
            along = (eigen.left @ centre.delta(0, 0j, 1) @ tangent[:size]).real
            side = (mixed * tangent[column] + 2 * b * along) * tangent[column]
        growth = np.copysign(np.sqrt(max(mixed**2 - 4 * b * pure, 0.0)), side)
        result[place] = (growth - mixed) / (2 * b)
    return result


def _second_derivative(centre: Centre, left: Array, column: int) -> float:
    """left·∂²F/∂p², by a sixth-order difference of the first derivative."""
    problem = centre.problem
    size = problem.parameter_sizes(centre.z)[column - problem.size]
    step = _STEP * size * np.eye(len(centre.z))[column]

    def first(multiple: int) -> float:
        return float(left @ problem.at(centre.z + multiple * step).jacobian[:, column])

    weights = {1: 45, 2: -9, 3: 1}
    total = sum(weight * (first(k) - first(-k)) for k, weight in weights.items())
    return float(total / (60 * step[column]))
