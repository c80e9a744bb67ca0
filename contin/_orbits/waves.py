"""A travelling wave as a steady state in a frame that turns with it.

With x(t) = R(ct) v, a delay reads v turned back by its lag. The equations for v then hold no time,
so they need no mesh. The wave stays a cycle for all other purposes.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from contin._continuation import DenseLinear, Linear, Problem, Step, correct, unit_row
from contin._galerkin import Expansion, Linearisation
from contin._orbits.cycle import Cycle
from contin._orbits.symmetry import components
from contin._orbits.turning import ALONG, drifts
from contin._space import turned, turning
from contin._typing import Array

if TYPE_CHECKING:
    from contin._orbits.problem import CycleProblem

_LARGE = 48  # components, below which collocation and its multipliers are the quicker
_STEP = 6e-6  # in the weighted norm, of a central difference
_ASIDE, _ALIASED = 0.0618, 1e-9  # spans; and of its velocity, what turning so far may change


@dataclass(frozen=True, eq=False)
class TravellingWave:
    """A cycle that turns by an angle in each span. Only its truncation, mesh and span count."""

    cycle: Cycle
    angle: float

    def turned(self, values: Array, spans: Array | float, modes: Array) -> Array:
        """Values [..., component] in some modes, as they are so many spans [...] later."""
        states = turned(
            self.cycle.dde.space, self._states(values, modes), self._axis, self.angle * spans
        )
        return states[..., modes, :].reshape(*states.shape[:-2], values.shape[-1])

    def velocity(self, values: Array, modes: Array) -> Array:
        """Their derivative by the model's time."""
        ways = turning(self.cycle.dde.space, self._states(values, modes), self._axis)
        return self.angle / self.cycle.span * ways[..., modes, :].reshape(values.shape)

    @property
    def _axis(self) -> int:
        return self.cycle.symmetry.subspace.axis

    def _states(self, values: Array, modes: Array) -> Array:
        states = self.cycle.embed(values.reshape(-1, values.shape[-1]), modes)
        return states.reshape(*values.shape[:-1], *states.shape[1:])

    def gathered(self, values: Array) -> Array:
        """The sum of values [node, component], each turned back to time 0."""
        return np.asarray(self.turned(values, -self.cycle.mesh.times, self.cycle.modes).sum(axis=0))

    def at_rest(self, values: Array) -> Array:
        """The state in the frame that comes nearest to values [node, component]."""
        return self.gathered(self.cycle.mesh.weights[:, None] * values)

    def expansion(self, state: Array) -> Expansion:
        """About a state in the frame."""
        cycle = self.cycle
        history = self.turned(state, -np.append(0, cycle.lags), cycle.modes)
        return cycle.dde.expand(cycle.embed(history).reshape(len(history), -1))

    def rates(self, state: Array) -> Array:
        """Of a state in the frame."""
        own = self.expansion(state).value()[self.cycle.components]
        return np.asarray(own - self.velocity(state, self.cycle.modes))

    def linearisation(self, state: Array, modes: Array) -> Linearisation:
        """In a class of modes. A turn is orthogonal, so a matrix's rows take the opposite one."""
        places = components(modes, self.cycle.dde.fields)
        matrices = self.expansion(state).jacobian_within(modes)
        matrices[1:] = self.turned(matrices[1:], self.cycle.lags[:, None], modes)
        matrices[0] += self.velocity(np.eye(len(places)), modes)
        return Linearisation(matrices, self.cycle.dde.memory)


@lru_cache(maxsize=4)
def travelling(cycle: Cycle) -> TravellingWave | None:
    """None for any other cycle, a small one, and with a kernel in time or a conserved quantity."""
    dde, subspace = cycle.dde, cycle.symmetry.subspace
    if len(cycle.components) < _LARGE or subspace.constant or subspace.axis >= dde.space.rotations:
        return None
    if cycle.beats or cycle.laws or dde.distributed or cycle.at_rest or drifts(cycle):
        return None
    angle = 2 * np.pi / subspace.step_along(subspace.axis) / cycle.symmetry.turns
    scales = cycle.each(cycle.scales)
    way = cycle.span * TravellingWave(cycle, angle).velocity(cycle.values, cycle.modes) / scales
    for sign in (1, -1):
        if np.linalg.norm(cycle.slopes / scales - sign * way) < 2 * ALONG * np.linalg.norm(way):
            wave = TravellingWave(cycle, sign * angle)
            return wave if _turns_freely(wave, way) else None
    return None


def _turns_freely(wave: TravellingWave, way: Array) -> bool:
    """With few modes, terms beyond the cubic feel where the quadrature's nodes lie."""
    cycle, state = wave.cycle, wave.at_rest(wave.cycle.values)
    moved = wave.turned(wave.rates(wave.turned(state, _ASIDE, cycle.modes)), -_ASIDE, cycle.modes)
    gaps = cycle.span * (moved - wave.rates(state)) / cycle.each(cycle.scales)
    return bool(np.abs(gaps).max() < _ALIASED * np.abs(way).max())


class _InFrame(Problem):
    """The unknowns are the state in the frame, and then those of the cycles after their values."""

    def __init__(self, cycles: "CycleProblem", wave: TravellingWave) -> None:
        self._cycles, self._wave, reference = cycles, wave, cycles.reference
        self._size = reference.values.shape[1]
        by_value = np.linalg.norm(cycles.parts(cycles.weights)[0], axis=0)
        self.weights = np.append(by_value, cycles.weights[cycles.size :])
        self._phase = self.row(cycles.phases[0])

    def unknowns(self, z: Array) -> Array:
        """From those of the cycles."""
        return np.append(self._wave.at_rest(self._cycles.parts(z)[0]), z[self._cycles.size :])

    def row(self, row: Array) -> Array:
        """From one on those."""
        return np.append(self._wave.gathered(self._cycles.parts(row)[0]), row[self._cycles.size :])

    def on_mesh(self, y: Array) -> Array:
        """Back to those."""
        cycle = self._wave.cycle
        values = self._wave.turned(y[: self._size], cycle.mesh.times, cycle.modes)
        return np.append(values, y[self._size :])

    @cached_property
    def _level(self) -> float:
        return float(self._cycles.phases[0] @ self._cycles.unknowns(self._cycles.reference))

    def _at(self, y: Array) -> TravellingWave:
        cycle = self._wave.cycle
        parameters = cycle.dde.parameters.copy()
        parameters[self._cycles.frame.places] = y[self._size + 1 :]
        return replace(self._wave, cycle=cycle.at(parameters, span=float(np.exp(y[self._size]))))

    def residual(self, z: Array) -> Array:
        return np.append(self._at(z).rates(z[: self._size]), self._phase @ z - self._level)

    def linearise(self, z: Array) -> Linear:
        matrices = self._at(z).linearisation(z[: self._size], self._wave.cycle.modes).matrices
        columns = []
        for place in range(self._size, len(z)):
            step = _STEP * min(
                1 / self.weights[place], max(abs(z[place]), 1e-2 / self.weights[place])
            )
            shift = step * unit_row(len(z), place)
            columns.append((self.residual(z + shift) - self.residual(z - shift))[:-1] / (2 * step))
        jacobian = np.vstack([np.column_stack([matrices.sum(axis=0), *columns]), self._phase])
        return DenseLinear(self.residual(z), jacobian, self.weights)


def corrected_wave(
    problem: "CycleProblem", wave: TravellingWave, guess: Array, row: Array, reach: float
) -> Step | None:
    """What ``correct`` asks for, about a reference that is this wave."""
    frame = _InFrame(problem, wave)
    if (step := correct(frame, frame.unknowns(guess), frame.row(row), reach)) is None:
        return None
    tangent = frame.on_mesh(step.tangent)
    return Step(problem, frame.on_mesh(step.z), tangent / problem.length(tangent))
