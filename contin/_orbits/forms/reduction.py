"""The equation for the critical amplitude at a bifurcation of cycles, by periodic normalisation.

Solutions are sought as x(θ) + w v(θ) + w² h(θ) + …, with θ' = 1 + lag·w^k + … and
w' = b w² + c w³, or z' = c z|z|² for a complex multiplier. Each order is a linear periodic problem,
and a coefficient is what makes it solvable. A delay reads θ and w where that flow was before.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from contin._orbits.forms.surroundings import Block, Surroundings, Wave
from contin._typing import Array

_STEP = 1e-5  # of an amplitude or a range, in a central difference
_SYMMETRIC = 1e-5  # of the response to the quadratic terms: a b that only a symmetry explains


@dataclass
class Reduction:
    """In the model's time, for an eigenfunction of mean square 1 in the user's units."""

    b: float = 0.0
    c: float | None = None  # its real part; None where b decides
    size: float = 0.0  # of the terms that make up the deciding coefficient
    mismatch: float = 0.0  # by how much the multiplier misses the circle in these equations
    # By each free parameter: the slope of w' at a fold, and elsewhere of the rate of growth.
    slopes: Array = field(default_factory=lambda: np.zeros(0))
    waves: list[Wave] = field(default_factory=list)  # the eigenfunction, then the responses

    @property
    def deciding(self) -> float:
        """The coefficient of the lowest order that no symmetry removes."""
        return self.b if self.c is None else self.c


class Centre:
    """The critical eigenfunction v, solved for anew from a rough one."""

    def __init__(self, around: Surroundings, modes: Array, rough: Wave) -> None:
        self.around, self._block = around, Block(around, modes, rough.factor, rough)
        self.v, self.lag, excess = self._block.solve(np.zeros(rough.values.shape), 1)
        size = around.size(self.v)
        self.v, self.lag = self.v._replace(values=self.v.values / size), self.lag / size
        inertia = around.inertia(self.v)
        if self.lag:
            inertia = inertia - self.lag / 2 * around.form(around.history(around.velocity, 2))
        self._unit = self._block.solve(inertia).excess
        self.mismatch = abs(np.divide(excess / size, self._unit))
        self._first = self._history(self.v, self.lag)

    def _history(self, wave: Wave, lag: float) -> Array:
        """Of a term that comes with a change of the phase's speed."""
        around = self.around
        return around.history(wave) - (lag and lag * around.history(around.velocity, 1))

    def rate(self, forcing: Array) -> complex:
        """What a forcing adds to w'."""
        return complex(np.divide(self._block.solve(forcing).excess, self._unit))

    def reduction(self, fold: bool, free: Mapping[int, float]) -> Reduction:
        """``free`` has the places of parameters, and their sizes."""
        found = self._torus() if isinstance(self.v.factor, complex) else self._real(fold)
        slope = self._forcing if fold else self._growth
        slopes = [slope(*pair) for pair in free.items() if fold or found.c is not None]
        length, span = self._length(), self.around.cycle.span
        return replace(
            found,
            b=found.b / span / length,
            c=None if found.c is None else found.c / span / length**2,
            size=found.size / span / length ** (1 if found.c is None else 2),
            mismatch=self.mismatch,
            slopes=np.array(slopes) / span * (length if fold else 1),
        )

    def _length(self) -> float:
        """Of v, without what only shifts the cycle in time."""
        around, units = self.around, self.around.dde.unscaled(np.ones(self.around.dde.fields))
        weights = np.sqrt(around.cycle.mesh.weights)[:, None] * np.resize(units, around.dde.size)
        v, velocity = weights * self.v.values, weights * around.velocity.values
        if self._block.shifts:
            v = v - np.vdot(velocity, v) / np.vdot(velocity, velocity) * velocity
        return float(np.linalg.norm(v))

    def _real(self, fold: bool) -> Reduction:
        around, v, first = self.around, self.v, self._first
        forcing = around.form(first, first) / 2
        if self.lag:
            bend = around.form(around.history(around.slope(around.velocity), 2))
            forcing += self.lag**2 / 2 * bend - self.lag * around.inertia(around.slope(v))
        h, lag, excess = around.response(forcing, 1.0, [self._block])
        b = float(np.divide(excess, self._unit).real)
        quadratic = Reduction(b, None, abs(b) + around.size(h) + abs(lag), waves=[v, h])
        if fold:
            return quadratic
        terms = [around.form(first, self._history(h, lag)), around.form(first, first, first) / 6]
        cubic = self._cubic(terms, lag, [v, h])
        negligible = _SYMMETRIC * (quadratic.size + np.sqrt(cubic.size))
        return cubic if max(abs(b), abs(self.lag)) <= negligible else quadratic

    def _torus(self) -> Reduction:
        around, first, other = self.around, self._first, self._first.conj()
        h20 = around.response(around.form(first, first) / 2, self.v.factor**2).wave
        h11, lag, _ = around.response(around.form(first, other).real, 1.0)
        terms = [
            around.form(first, self._history(h11, lag)),
            around.form(other, around.history(h20)),
            around.form(first, first, other) / 2,
        ]
        return self._cubic(terms, lag, [self.v, h20, h11])

    def _cubic(self, terms: list[Array], lag: float, waves: list[Wave]) -> Reduction:
        around = self.around
        terms = [*terms, -lag * around.inertia(around.slope(self.v))]
        c = self.rate(np.sum(terms, axis=0))
        solved = [self._block.solve(term, rough=True) for term in terms]  # for their sizes
        rates = np.array([each.excess for each in solved]) / self._unit
        size = np.abs(rates).sum() + max(around.size(each.wave) for each in solved)
        return Reduction(c=c.real, size=float(size), waves=waves)

    def _push(self, place: int, size: float) -> tuple[Array, float]:
        """The forcing by a parameter, and the span's relative slope if a forcing sets that."""
        equations, cycle = self.around.equations, self.around.cycle
        column, stretch = equations.by_parameters([place], [size])[0], 0.0
        if cycle.beats:
            shift = _STEP * size * (np.arange(len(cycle.dde.parameters)) == place)
            ends = [cycle.dde.at(cycle.dde.parameters + s).forcing_period for s in (shift, -shift)]
            stretch = float(np.log(np.divide(*np.array(ends))) / (2 * shift[place]))
            column = column + stretch * equations.by_span()
        return self.around.spread(-column, cycle.modes).values, stretch

    def _forcing(self, place: int, size: float) -> float:
        return self.rate(self._push(place, size)[0]).real

    def _growth(self, place: int, size: float) -> float:
        """The slope of the critical exponent's real part along the branch."""
        around, (forcing, stretch) = self.around, self._push(place, size)
        change, lag, _ = around.response(forcing, 1.0, [self._block])
        step = _STEP / max(around.size(change), abs(stretch - lag), 1 / size)
        moved = partial(self._driven, place, change, stretch - lag)
        return self.rate((moved(step) - moved(-step)) / (2 * step)).real

    def _driven(self, place: int, change: Wave, stretch: float, step: float) -> Array:
        """The right-hand side for v about a neighbour on the branch."""
        cycle = self.around.cycle
        parameters = cycle.dde.parameters.copy()
        parameters[place] += step
        values = cycle.values + step * change.values[:, cycle.components]
        moved = cycle.at(parameters, values=values, span=cycle.span * np.exp(step * stretch))
        beside = Surroundings(moved, self.around.dde.modes)
        return beside.form(beside.history(self.v))
