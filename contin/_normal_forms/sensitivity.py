"""How the equilibrium and its critical roots move with the free parameters."""

import numpy as np

from contin._normal_forms.centre import Centre, Eigen
from contin._typing import Array


def obstruction(centre: Centre) -> Eigen | None:
    """The zero root, if there is one, that makes the equilibrium's own Jacobian singular."""
    return next((eigen for eigen in centre.eigens if eigen.block == 0 and not eigen.root), None)


def forcing(centre: Centre) -> Array:
    """The constant term in the zero root's equation, for each parameter."""
    eigen = obstruction(centre)
    if eigen is None:
        return np.zeros(len(centre.problem.free))
    return np.asarray((eigen.left @ centre.local.jacobian[:, centre.problem.size :]).real)


def state_slopes(centre: Centre) -> Array:
    """The derivative of the state part of z, [parameter, state].

    Where the Jacobian is singular this is the part that has none of the zero root's eigenvector.
    """
    by_parameter = centre.local.jacobian[:, centre.problem.size :]
    eigen = obstruction(centre)
    if not by_parameter.any():
        return np.zeros(by_parameter.T.shape)
    if eigen is None:
        return np.asarray(centre.resolve(0, 0j, by_parameter).real.T)
    return np.asarray(centre.resolve_beside(eigen, by_parameter).real.T)


def root_slopes(centre: Centre, slopes: Array) -> Array:
    """dλ/dp, [critical, parameter], while the state moves with these slopes."""
    gradients = np.array([centre.local.gradient(*eigen) for eigen in centre.eigens])
    size = centre.problem.size
    return np.asarray(-gradients[:, :size] @ slopes.T - gradients[:, size:], dtype=complex)


def parameter_sizes(centre: Centre) -> Array:
    """A typical size of each free parameter."""
    problem = centre.problem
    usual = problem.dde.parameters[list(problem.free)]
    sizes = np.maximum(np.abs(centre.z[problem.size :]), np.abs(usual))
    return np.where(sizes > 1e-8, sizes, 1.0)


def crossing_slope(centre: Centre, b: float, place: int, tangent: Array | None) -> float:
    """dλ/dp along one of the two branches that cross at a transcritical point.

    On the centre manifold w' = b w² + mixed w p + pure p², so the branches have slopes ±√(mixed² -
    4 b pure). The one nearer the tangent is meant; with no tangent, the one along which w moves
    less.
    """
    problem, eigen = centre.problem, centre.eigens[0]
    slopes = state_slopes(centre)
    mixed = root_slopes(centre, slopes)[0, place].real
    gradient = centre.local.gradient(0, 0j, eigen.left, slopes[place]).real
    column = problem.size + place
    pure = (
        _second_derivative(centre, column) - gradient[: problem.size] @ slopes[place]
    ) / 2 - gradient[column]
    root = np.sqrt(max(mixed**2 - 4 * b * pure, 0.0))
    if tangent is None:
        return float(np.copysign(root, mixed))
    along = (eigen.left @ centre.delta(0, 0j, 1) @ tangent[: problem.size]).real
    return float(np.copysign(root, (mixed * tangent[column] + 2 * b * along) * tangent[column]))


def _second_derivative(centre: Centre, column: int) -> float:
    """left·∂²F/∂p², by a sixth-order difference of the first derivative."""
    problem, left = centre.problem, centre.eigens[0].left.real
    here = abs(centre.z[column])
    usual = parameter_sizes(centre)[column - problem.size]
    step = 2e-3 * (here if here > 1e-6 * usual else usual) * np.eye(len(centre.z))[column]

    def first(multiple: int) -> float:
        return float(left @ problem.at(centre.z + multiple * step).jacobian[:, column])

    weights = {1: 45, 2: -9, 3: 1}
    total = sum(weight * (first(k) - first(-k)) for k, weight in weights.items())
    return float(total / (60 * step[column]))
