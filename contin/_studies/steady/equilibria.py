"""The verb ``equilibria``."""

from dataclasses import replace

import numpy as np

from contin._results import Equilibria, Equilibrium, Result, format_value, verb
from contin._studies.bases import in_faster_basis
from contin._studies.steady.checks import unsteady
from contin._studies.steady.description import described
from contin._studies.steady.growth import with_enough_modes
from contin._studies.steady.start import Source, Start, start_of, steady_states, system_of


@verb
@in_faster_basis
def equilibria(source: Source) -> Equilibria:
    """The steady states that can be found, each with its stability and leading roots.

    The guessed state comes first; without a guess, a positive one. Constant states are searched
    for, those with absent fields too. A pattern needs a guess that varies in x, or ``branch``.
    """
    system = system_of(source)
    if isinstance(source, Result):
        own = start_of(source)
        means = dict(zip(system.fields, system._space.mean(own.state).tolist(), strict=True))
        guessed = replace(system, model=system.model.with_guess(means))
        starts = [own, *steady_states(guessed, own.state)[1:]]
        starts = [replace(start, system=system) for start in starts]
    else:
        starts = steady_states(system)
    members = [with_enough_modes(start, _checked) for start in starts]
    # A boundary or negative state's troubles are named as its own.
    notes = list(members[0].warnings)
    for member in members[1:]:
        own_notes = [text for text in member.warnings if text not in starts[0].warnings]
        notes += [f"at {format_value(member.mean)}: {text}" for text in own_notes]
    return Equilibria(system=members[0].system, warnings=tuple(notes), members=tuple(members))


def _checked(start: Start) -> Equilibrium:
    member = described(start)
    notes = unsteady("the state", member.system, member.state[None], {}, np.zeros((1, 0)))
    return replace(member, warnings=(*member.warnings, *notes))
