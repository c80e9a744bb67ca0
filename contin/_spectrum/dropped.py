"""What the modes beyond a truncation do, at steady states."""

from typing import NamedTuple

import numpy as np

from contin._galerkin import Linearisation, Local, Rule, Steady, System, Truncation, steady_problem
from contin._memory import memory_of
from contin._spectrum.rates import kinetic_rate, slow_rate, usual_margin
from contin._spectrum.roots import find_roots
from contin._spectrum.tail import ENDLESS, along_x, flux_outweighs, highest_unstable, why_endless
from contin._typing import Array

_ON_AXIS = 1e-10  # of the slow roots' rate
_ALIASED = 0.7  # of a high frequency: what a kernel's quadrature may pass
_SHRUNK = 1e-4  # of its largest span
_MOST_COUPLED = 400  # functions, for a first look at them
_WELL_RIGHT = 1e-4  # of a root's real part


class Tail(NamedTuple):
    """At each point, the highest mode that may be unstable: -1 for none, ENDLESS for all."""

    highest: Array
    cause: str | None  # why no truncation converges, if that is so at some point


def symbol_tail(steady: Steady, z: Array, first: int, rate: float, nearness: float = 0) -> Tail:
    """The modes from ``first`` on. ``nearness`` also counts roots within that part of the margin.

    At a state that varies in space the symbol is frozen at several places, which is right for
    modes that are short compared with the variation.
    """
    symbol, memory = steady.local_symbol(z)
    places = symbol.shape[1]
    symbol, memory = np.concatenate(symbol), memory[np.repeat(np.arange(len(z)), places)]
    rate = slow_rate(steady, z, rate)
    margin = nearness * usual_margin(memory, rate) - _ON_AXIS * rate
    highest = highest_unstable(steady.space, symbol, memory, first, margin)
    worst = int(highest.argmax())
    cause = (
        why_endless(along_x(steady.space, symbol[worst]), memory[worst])
        if highest[worst] == ENDLESS
        else None
    )
    highest = highest.reshape(len(z), places)
    if steady.space.breaks:  # a narrow piece holds shorter waves than the whole domain does
        surplus = steady.space.surplus(steady.dde.modes, steady.frozen_places(z))
        lowered = np.where(highest < first * surplus, -1, highest // surplus).astype(int)
        highest = np.where(highest == ENDLESS, ENDLESS, lowered)
    return Tail(highest.max(axis=1), cause)


def piles_up(steady: Steady, z: Array) -> bool:
    """Whether ever higher modes turn unstable as a kernel in a flux shrinks to nothing."""
    if not steady.dde.memory.fades:
        return False
    symbol, memory = steady.local_symbol(z)
    spans = memory.spans
    if not (shrinks := spans.min(axis=0) < _SHRUNK * spans.max(axis=0)).any():
        return False
    widest = int(spans[:, shrinks].sum(axis=1).argmax())
    memory = memory[widest]
    return any(
        flux_outweighs(place, memory) and not flux_outweighs(place, memory.only(~shrinks))
        for place in np.nan_to_num(along_x(steady.space, symbol[widest]), posinf=0, neginf=0)
    )


def leading_beyond(steady: Steady, z: Array, real: float) -> int:
    """At a constant state, the highest dropped mode with a root well right of ``real`` < 0, or -1.

    It is -1 too where the roots only creep to the right as the modes rise without end.
    """
    symbol, memory = steady.local_symbol(z[None])
    margin = np.array([-real * (1 - _WELL_RIGHT)])
    (highest,) = highest_unstable(steady.space, symbol[:, 0], memory, steady.dde.modes, margin)
    return -1 if highest == ENDLESS else int(highest)


def coupled_tail(fine: Steady, z: Array, first: int, rate: float) -> Array:
    """At each z of a finer dense problem, the highest unstable mode from ``first`` on, or -1.

    Each mode is taken by itself, with what kernels and coefficients do to it.
    """
    modes, parts = np.arange(first, max(first + 1, fine.dde.held)), []
    for block in np.flatnonzero(fine.copies).tolist():
        own, shapes = fine.eigenshapes(block)
        if (wanted := np.isin(own, modes)).any():
            parts.append((block, own[wanted], wanted if shapes is None else shapes[..., wanted]))
    if not parts:
        return np.full(len(z), -1)
    modes = np.concatenate([own for _, own, _ in parts])
    blocks, numbers, last = list[Array](), [], None
    for row in z:
        local = fine.at(row)
        matrices, memory = local.block(0)
        if matrices is last:  # only a delay has moved
            blocks.append(blocks[-1])
        else:
            seen = [_seen_by(how, _split(fine, local, block)) for block, _, how in parts]
            blocks.append(np.concatenate(seen))
        last = matrices
        numbers.append(np.tile(memory.numbers, (len(modes), 1)))
    stack = Linearisation(np.concatenate(blocks), fine.dde.memory.like(np.concatenate(numbers)))
    roots = find_roots(stack, 0.1 * usual_margin(stack.memory, rate), 60)
    unstable = ~roots.checked & np.isfinite(stack.matrices).all(axis=(1, 2, 3))
    unstable[roots.block[roots.values.real > roots.noise + _ON_AXIS * slow_rate(fine, z, rate)]] = (
        True
    )
    highest: Array = np.where(unstable.reshape(len(z), -1), modes, -1).max(axis=1)
    return highest


def _split(steady: Steady, local: Local, block: int) -> Array:
    """A block's matrices as [delay, member, field, member, field]."""
    matrices, places = local.block(block).matrices, steady.places(block)
    if len(places) < matrices.shape[-1]:
        matrices = matrices[:, places[:, None], places]
    return matrices.reshape(len(matrices), *(len(steady.members(block)), steady.dde.fields) * 2)


def _seen_by(shapes: Array, split: Array) -> Array:
    """The blocks [mode, delay, field, field] that act on functions [field, member, mode].

    A mask [member] stands for the members themselves.
    """
    if shapes.ndim == 1:
        return split[:, np.flatnonzero(shapes), :, np.flatnonzero(shapes), :]
    images = split.transpose(0, 2, 4, 1, 3) @ shapes  # [delay, row, column, coefficient, mode]
    blocks: Array = (images * shapes[:, None]).sum(axis=3).transpose(3, 0, 1, 2)
    return blocks


def endless_message(cause: str, where: str = "") -> str:
    """What the user is told where every high mode is unstable."""
    return (
        f"no truncation converges{where}: every high mode is unstable, because {cause}. The "
        "results hold for the modes kept, and not for the PDE"
    )


def ill_posed(system: System, state: Array) -> str | None:
    """The message if every high mode is unstable at this state [mode, field]."""
    if not system._space.endless:
        return None
    steady = steady_problem(system, state)
    z = steady.unknowns(state)[None]
    cause = symbol_tail(steady, z, ENDLESS // 2, kinetic_rate(steady, z)).cause
    return cause and endless_message(cause)


def unfit_quadrature(system: System, state: Array, by_parts: bool) -> str | None:
    """The message if sums of plain delays would let short waves grow, which the kernels damp.

    With ``by_parts``, only the kernels round a nonlinear function become such sums.
    """
    dde = Truncation.of(system)
    if system.modes < 2 or not dde.space.endless or not dde.distributed:
        return None
    if by_parts:
        program = dde.with_rule(Rule(1)).program
        ages = {age for age, _ in program.origin.ages}
        if not any(i.order and ages & program.delays[i.delay].free_symbols for i in program.images):
            return None
    steady = steady_problem(system, state)
    symbol, memory = steady.local_symbol(steady.unknowns(state)[None])
    passed = np.where(np.bincount(memory.owners) > 1, _ALIASED, 1)[:, None, None]
    plain = memory_of(memory.spans[0])
    if not any(
        flux_outweighs(place * passed, plain)
        for place in np.nan_to_num(along_x(dde.space, symbol[0]))
    ):
        return None
    return (
        "a kernel stands in a flux that outweighs diffusion, where a sum of delays would let short "
        "waves grow. Only a kernel round a bare field is integrated rightly there, by orbits and "
        "the engine exponential. A gamma kernel of whole shape can be written as a chain of fields"
    )


def highest_uncoupled(system: System, state: Array) -> int:
    """The highest mode that is unstable if the coupling between modes is left out."""
    if not system._space.endless:
        return system._functions - 1
    for modes in (min(system._space.comparable(modes), _MOST_COUPLED) for modes in (32, 128)):
        fine = steady_problem(system._with_functions(modes), state, dense=True)
        z = fine.unknowns(state)[None]
        rate = kinetic_rate(fine, z)
        frozen = symbol_tail(fine, z, 1, rate).highest[0]
        highest = max(coupled_tail(fine, z, 1, rate)[0], frozen if frozen < ENDLESS else 0, 0)
        if highest < fine.dde.held // 2:
            break
    return int(highest)
