"""Where a simulation starts: its history, its first truncation, and what to warn of."""

import re
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from contin._errors import ComputationError, ContinError, InputError
from contin._galerkin import System, Truncation, end_warnings
from contin._model import Model, forcing_period, symbolic, unforced
from contin._results import Equilibria, Equilibrium, Orbit, Point, Simulation, Trajectory
from contin._simulation import Initial, carried, continued, make_history, present, sampled
from contin._spectrum import highest_uncoupled
from contin._studies.steady.description import starting_equilibrium
from contin._studies.steady.start import Start, start_of, system_of
from contin._typing import Array

Earlier = Equilibrium | Orbit | Point | Simulation
Source = Model | System | Equilibria | Earlier

_OF_MODES = re.compile(r" modes?\b")
_FEWEST_MODES = 16
_MOST_FOR_HISTORY = 128
_MOST_FOR_ROOTS = 32
_MOST_IN_PLANE = 256  # functions, beyond which the equilibrium gets a truncation of its own
_FLAT = 1e-9  # of its mean: a history that varies less in space does so by rounding errors
_LOST = 0.01  # the part of a history's variation in space that an automatic truncation may drop
_TOLERATED_LOSS = 0.05  # and any truncation, without a warning


class Beginning:
    """A source and a history, which can be laid on any truncation."""

    def __init__(self, source: Source, initial: Initial | Earlier | None, rtol: float) -> None:
        if not isinstance(source, Source):
            raise InputError(
                "simulate starts from a model, a system, an equilibrium, a point, an orbit or a "
                f"simulation, not from a {type(source).__name__}"
            )
        self.source = source[0] if isinstance(source, Equilibria) else source
        self.initial = (
            self.source if initial is None and isinstance(self.source, Earlier) else initial
        )
        self.given = source.system if isinstance(source, Orbit | Simulation) else system_of(source)
        self.model, self.rtol = self.given.model, rtol
        self._notes: list[str] = []
        self._from_equilibrium = False

    @cached_property
    def system(self) -> System:
        """The first truncation. An automatic one holds every unstable mode, and the history."""
        given, space = self.given, self.given._space
        if not (given.automatic and space.endless):
            return given
        results = (self.source, self.initial, self._equilibrium)
        earlier = [
            r.system._functions for r in results if isinstance(r, Earlier) and self._alike(r)
        ]
        count = max([space.comparable(_FEWEST_MODES), given._functions, *earlier])
        most = space.comparable(_MOST_FOR_HISTORY)
        if isinstance(self._equilibrium, Start):
            count = max(count, min(space.modes_for(self._highest, 2), most))
        system = given._with_functions(count)
        while system._functions < most and self._lost(system._functions) > _LOST:
            system = finer(system)
        return system

    @property
    def clock(self) -> float:
        """The t of the equations at the start. Another periodic model passes on its phase."""
        run = self.initial
        if not (isinstance(run, Simulation) and symbolic(self.model).timed):
            return 0.0
        end = run.clock + float(run.t[-1])
        if run is self.source:
            return end
        before, now = forcing_period(run.system.model), forcing_period(self.model)
        if before and now:
            return end / before % 1 * now
        return end if symbolic(run.system.model).timed else 0.0

    def history(self, system: System) -> Trajectory:
        """The history on a truncation."""
        initial, tolerance = self.initial, self.rtol / 10
        self._notes = []
        if isinstance(initial, Simulation):
            history, self._notes = continued(system, initial)
            return history
        if not isinstance(initial, Earlier):
            base, known = partial(self._base, system), self._fine
            return make_history(system, initial, base, tolerance, self._highest, self._notes, known)
        orbit = initial.orbit if isinstance(initial, Point) else initial
        if isinstance(orbit, Orbit):
            return sampled(
                system, lambda t: carried(orbit.at(t), orbit.system, system), tolerance, self._notes
            )
        assert not isinstance(initial, Orbit)
        state = carried(initial.state, initial.system, system)
        return make_history(system, None, lambda: state, tolerance, _highest(initial))

    def warnings(self, system: System) -> list[str]:
        """Of the model, the equilibrium and the history."""
        found = [*self.model.warnings, *end_warnings(system), *self._notes]
        if not isinstance(self._equilibrium, ContinError):
            # If the run does not start there, only what it shows of the truncation matters.
            texts = self._equilibrium.warnings
            found += [text for text in texts if self._from_equilibrium or _OF_MODES.search(text)]
        if system.spatial and (lost := self._lost(system._functions)) > _TOLERATED_LOSS:
            found.append(
                f"too few modes ({system.modes}): they leave out {lost:.0%} of the history's "
                "variation in space. Use more modes, or a smoother history"
            )
        return found

    @cached_property
    def _equilibrium(self) -> Equilibrium | Start | ContinError:
        if isinstance(self.source, Equilibrium):
            return self.source
        # With x in the equations, the roots of a large truncation would cost more than the run.
        small = self.given._functions <= _MOST_FOR_ROOTS and not self.given.automatic
        cheap = small or Truncation.of(self.given).splits
        system = replace(self.given, model=unforced(self.model))
        if system._space.planar and system._functions > _MOST_IN_PLANE:
            system = system.model.truncate(basis=system.basis)
        try:
            return starting_equilibrium(system) if cheap else start_of(system)
        except ContinError as error:
            return error

    @cached_property
    def _highest(self) -> int:
        start = self._equilibrium
        if isinstance(start, Start):
            return highest_uncoupled(start.system, start.state)
        return _highest(start)

    def _base(self, system: System) -> Array:
        if isinstance(self.source, Point) and self.source.orbit is None:
            return self.source.state
        if isinstance(self._equilibrium, ContinError):
            kind = InputError if isinstance(self._equilibrium, InputError) else ComputationError
            raise kind(
                f"{self._equilibrium}. To simulate without an equilibrium, give an initial value "
                f"for every field ({', '.join(self.model.fields)})"
            )
        self._from_equilibrium = True
        if isinstance(self._equilibrium, Start) and system.modes > self.given.modes:
            return self._equilibrium.with_modes(system._functions).state
        return self._equilibrium.state

    def _alike(self, result: Earlier) -> bool:
        """Whether its coefficients are of the same functions."""
        own, other = self.given._space, result._space
        return (own.name, own.breaks) == (other.name, other.breaks)

    def _lost(self, modes: int) -> float:
        """The share of the given history's variation that lies beyond a truncation."""
        if self._fine is None:
            return 0.0
        variation = np.linalg.norm(self.given._space.variation(self._fine), axis=0)
        floor = _FLAT * np.abs(self.given._space.mean(self._fine)) + np.finfo(float).tiny
        return float((np.linalg.norm(self._fine[modes:], axis=0) / (variation + floor)).max())

    @cached_property
    def _fine(self) -> Array | None:
        """The present state on many modes, unless it is in this basis already."""
        initial, space = self.initial, self.given._space
        fine = self.given._with_functions(space.comparable(2 * _MOST_FOR_HISTORY))
        if not isinstance(initial, Earlier):
            return None if initial is None else present(fine, initial)
        return None if self._alike(initial) else carried(_last(initial), initial.system, fine)


def _last(result: Earlier) -> Array:
    """The state from which a run goes on."""
    orbit = result.orbit if isinstance(result, Point) else result
    if isinstance(orbit, Orbit | Simulation):
        return orbit.states[-1, :, :]
    assert isinstance(result, Equilibrium | Point)
    return result.state


def finer(system: System) -> System:
    """The next truncation to try. With boundary terms or in the plane, doubling costs too much."""
    modes, space = system.modes, system._space
    rung = 1 << max(modes.bit_length() - 2, 0)  # 16, 24, 32, 48, 64, …
    gently = (modes + rung // 2) // rung * rung + rung
    return replace(system, modes=2 * modes if space.meets_ends and not space.planar else gently)


def _highest(start: object) -> int:
    """The highest mode that is known to be critical or unstable there."""
    if isinstance(start, Equilibrium):
        return int(
            start._space.indices(start.spectrum.modes[start.spectrum.roots.real >= 0]).max(
                initial=0
            )
        )
    return max(map(start._space.index, start.modes), default=0) if isinstance(start, Point) else 0


def reduced(system: System, history: Trajectory) -> tuple[System, Trajectory]:
    """Mode 0 alone, if the run can never leave it. Rounding errors would blur that."""
    uniform = symbolic(system.model).zero_slope and Truncation.of(system).program.splits
    if system._space.variation(history.states).any() or not uniform:
        return system, history
    return system._with_functions(1), Trajectory(history.times, history.states[:, :1].copy())
