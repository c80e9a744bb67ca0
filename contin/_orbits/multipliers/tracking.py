"""One multiplier of a pattern, followed from cycle to cycle at a part of the cost of them all."""

import numpy as np

from contin._orbits.collocation import collocation
from contin._orbits.cycle import Cycle
from contin._orbits.linear.krylov import nearest_eigenpair
from contin._orbits.linear.variational import Variational
from contin._orbits.multipliers.eigen import Monodromy
from contin._orbits.multipliers.floquet import Block


class Tracker:
    """Starts at a place in a block, and keeps that block's mesh and modes."""

    def __init__(self, block: Block, place: int) -> None:
        self._block = block
        self._value, self._function = complex(block.values[place]), block.functions[..., place]

    def __call__(self, cycle: Cycle) -> complex:
        """The multiplier at a cycle near the last. NaN if it is lost."""
        block, form = self._block, self._block.cycle
        cycle = cycle if form.symmetry.twisted else cycle.whole
        if cycle.mesh is not form.mesh or cycle.dde.modes != form.dde.modes:
            cycle = cycle.on(form.mesh, form.dde.modes)
        operator = Variational(cycle, collocation(cycle).matrices(block.modes)[None])
        operator.explicit = False
        monodromy = Monodromy(operator, 0, block.signs)
        history = operator.history(self._function, block.signs) * self._value**operator.turns
        found = nearest_eigenpair(monodromy, history / operator.history_scales)
        if found is None:
            return complex(np.nan)
        self._value, self._function = found[0], monodromy.functions(found[1])[..., 0]
        return self._value
