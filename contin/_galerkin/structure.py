"""The choice between the two forms of the steady problem."""

from collections.abc import Sequence

from contin._galerkin.scales import Scales
from contin._galerkin.steady import Steady
from contin._galerkin.steady_dense import DenseSteady
from contin._galerkin.steady_uniform import UniformSteady
from contin._galerkin.system import System
from contin._galerkin.truncation import Truncation
from contin._typing import Array

_FLAT = 1e-13  # of a field: a pattern that is only rounding errors


def steady_problem(
    system: System,
    state: Array | None,
    names: Sequence[str] = (),
    *,
    scales: Scales | None = None,
    dense: bool = False,
) -> Steady:
    """The problem that suits this state [mode, field]; None stands for any constant state.

    By default the scales are those of the state. ``dense`` keeps the modes coupled in any case.
    """
    scales = scales or Scales.of(system, state)
    constant = state is None or system._space.is_homogeneous(state, _FLAT, scales.fields)
    uniform = constant and not dense and Truncation.of(system).splits
    return (UniformSteady if uniform else DenseSteady)(system, names, scales)
