"""The choice between the forms of the steady problem."""

from collections.abc import Sequence

import numpy as np

from contin._galerkin.room import check_coupled
from contin._galerkin.scales import Scales
from contin._galerkin.steady import Steady
from contin._galerkin.steady_dense import DenseSteady
from contin._galerkin.steady_pinned import PinnedSteady
from contin._galerkin.steady_symmetric import SymmetricSteady
from contin._galerkin.steady_uniform import UniformSteady
from contin._galerkin.symmetry import invariant_subspace, separated, turning_ways
from contin._galerkin.system import System
from contin._galerkin.truncation import Truncation
from contin._typing import Array

_FLAT = 1e-13  # of a field: a pattern that is only rounding errors
_ABSENT = 1e-8  # of a field: a coefficient that a symmetry makes zero
_LARGE = 64  # unknowns, from which classes of modes pay even where no pattern can turn


def steady_problem(
    system: System,
    state: Array | None,
    names: Sequence[str] = (),
    *,
    scales: Scales | None = None,
    dense: bool = False,
    symmetric: bool = False,
) -> Steady:
    """The problem that suits this state [mode, field]; None stands for any constant state.

    By default the scales are those of the state. ``dense`` keeps the modes coupled in any case.
    With ``symmetric``, z may hold only the coefficients that the state's symmetries allow.
    """
    scales = scales or Scales.of(system, state)
    constant = state is None or system._space.is_homogeneous(state, _FLAT, scales.fields)
    if constant and not dense and Truncation.of(system).splits:
        return UniformSteady(system, names, scales)
    space = system._space
    check_coupled(
        space, system._functions, len(system.fields), len(Truncation.of(system).program.delays)
    )
    worthwhile = space.repeats or (symmetric and system._functions * len(system.fields) >= _LARGE)
    if state is None or not (worthwhile and space.endless) or (constant and not symmetric):
        return DenseSteady(system, names, scales)
    dde, own = Truncation.of(system).in_units(scales.units), state / scales.fields
    axes = list(turning_ways(dde, own))
    modes = np.flatnonzero(np.abs(own).max(axis=1) > _ABSENT)
    if (axes or symmetric) and not space.charges(modes)[1][axes].any():
        subspace = invariant_subspace(dde, modes)
        if not space.charges(subspace.modes(dde.modes))[1][axes].any():
            if symmetric and (own_classes := separated(dde, subspace)) is not None:
                return SymmetricSteady(system, names, scales, own_classes, axes, state)
            if axes:
                return PinnedSteady(system, names, scales, subspace, axes)
    problem = DenseSteady(system, names, scales)
    problem.turning = (0,) * len(axes)
    return problem
