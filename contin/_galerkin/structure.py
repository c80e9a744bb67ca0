"""The choice between the two forms of the steady problem."""

from collections.abc import Sequence

from contin._galerkin.steady import Steady
from contin._galerkin.steady_dense import DenseSteady
from contin._galerkin.steady_uniform import UniformSteady
from contin._galerkin.system import System
from contin._galerkin.truncation import Truncation
from contin._typing import Array


def steady_problem(system: System, state: Array | None, names: Sequence[str] = ()) -> Steady:
    """The problem that suits this state [mode, field]; None stands for any constant state."""
    constant = state is None or system._space.is_homogeneous(state, 1e-13)
    splits = Truncation.of(system).splits
    return (UniformSteady if splits and constant else DenseSteady)(system, names)
