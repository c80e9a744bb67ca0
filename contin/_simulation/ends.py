"""A history that does not meet the conditions, while a delayed slope drives a flux.

It counts as changing abruptly at that end, and the delayed flux of that change is felt by the run.
"""

import numpy as np

from contin._galerkin import XI, AtEnd, Compiled, Truncation, stack_arguments
from contin._galerkin.rounding import term_size
from contin._simulation.recording import Record
from contin._typing import Array

_UNMET = 1e-2  # of a condition's terms
_DELAYS = 3  # in which the echoes are looked for
_MOST_SAMPLES = 64


def unmet_conditions(run: Record) -> str | None:
    """The warning, if that keeps the run itself from meeting a condition."""
    program = run.problem.dde.program
    early = run.states[(run.t > 0) & (run.t <= _DELAYS * run.problem.memory)]
    if not (len(early) and any(image.delay and image.order > 1 for image in program.images)):
        return None
    past = {image.symbol for image in program.images if image.delay}
    states = early[:: 1 + len(early) // _MOST_SAMPLES]
    past.add(program.time)
    for condition in (c for c in program.conditions if not c.expression.free_symbols & past):
        if _misses(run.problem.dde, condition, states):
            name, side = run.problem.system.fields[condition.field], program.sides[condition.side]
            return (
                f"the run misses the condition for {name} on the {side}: a delayed flux passes on "
                "what the history misses of it. Use a history that meets the conditions"
            )
    return None


def _misses(dde: Truncation, condition: AtEnd, states: Array) -> bool:
    """Whether most of the states do."""
    program, residual = dde.program, condition.expression
    both = Compiled([*program.slots, XI, *program.parameters], [residual, term_size(residual)])
    expansion = dde.expand(dde.constant(states.reshape(len(states), -1)))
    side = dde.grid.side(condition.side)
    misses = np.abs(expansion.pointwise(both)[:, side, 0]).max(axis=1)
    # A slope is measured by its field too, so that the rounding errors of a flat one do not count.
    typical = np.linalg.norm(states, axis=1)[:, [image.field for image in program.images]]
    where = program.placed(dde.grid.nodes[side][:1], dde.parameters)[0]
    others = np.append(np.zeros(len(program.integrals)), where)
    sizes = both(stack_arguments(typical, others))[:, 1]
    return bool(np.mean(misses > _UNMET * sizes) > 0.5)
