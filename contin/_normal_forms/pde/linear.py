"""The PDE at a constant state: its symbol for each mode, and its forms on modes."""

from collections.abc import Container, Sequence
from functools import lru_cache
from itertools import product
from math import comb, prod
from typing import NamedTuple

import numpy as np

from contin._galerkin import Scales
from contin._normal_forms.pde.jets import Jets
from contin._normal_forms.pde.kernels import Kernels
from contin._normal_forms.pde.sampled import SampledJets
from contin._normal_forms.pde.tape import Inapplicable, Tape
from contin._normal_forms.reduction import phase
from contin._space import Calculus, Space
from contin._typing import Array

_ITERATIONS = 30
# Newton steps, relative: one that ends the iteration, and one that may if they no longer shrink.
_EXACT, _STALLED = 1e-13, 1e-10
_STEP = 1e-5  # of a parameter or a rate, in the differences that kernels need
_AT_ONCE = 2**18  # entries of the products in a jet, which then stay in the processor's cache
_SINGULAR = 1e-12  # of the equations' terms: what is left of a conserved mass's rate


class Wave(NamedTuple):
    """vector · exp(root θ) · the mode's function."""

    mode: int
    root: complex
    vector: Array
    shift: Array | None = None  # of the parameters, along with it
    moment: int = 0  # a further factor θ^moment
    more: tuple["Wave", ...] = ()  # of the same root, which are added to it

    def conjugate(self) -> "Wave":
        """The complex conjugate."""
        return Wave(self.mode, self.root.conjugate(), self.vector.conj())


Eigen = tuple[Wave, Array]  # an eigenfunction, and the left null vector dual to it


class ConstantState:
    """The equations expanded about a constant state, which need not be steady yet.

    States and vectors are in the units of the scales.
    """

    def __init__(
        self,
        tape: Tape,
        scales: Scales,
        state: Array,
        parameters: Array,
        free: Sequence[int],
        modes: Sequence[int],
    ) -> None:
        self.tape, self.state = tape, state
        self.scales, self.free, self.modes = scales, list(free), list(modes)
        self._take(parameters[: len(tape.model.parameters)])
        shape = (len(tape.delays), len(state))
        count = shape[0] * shape[1]
        # One case for each entry of each mode's history, then one for each free parameter.
        entries = np.tile(np.eye(count), (len(modes), 1))
        amplitudes = np.vstack([entries, np.zeros((len(free), count))]).reshape(1, -1, *shape)
        self._calculus = _calculus(tape.space, tuple(modes))
        self._numbers = dict(zip(modes, _wavenumbers(tape.space, modes), strict=True))
        waves = list(self._numbers.values())
        wavenumbers = np.append(np.repeat(waves, count), np.zeros(len(free), dtype=int))[None]
        shifts = np.vstack([np.zeros((len(entries), len(self.parameters))), self.shifts])[None]
        rhs, delays = (jet.real for jet in self._jets(wavenumbers, amplitudes, shifts))
        if not np.isfinite(rhs).all():
            raise Inapplicable("the equations have no derivatives at the equilibrium")
        self.residual, self.delays = rhs[0, 0], delays[0, 0]
        self.by_parameter, self.delay_slopes = rhs[1, len(entries) :], delays[1, len(entries) :]
        matrices = rhs[1, : len(entries)].reshape(len(modes), *shape, -1)
        self._symbols = dict(zip(modes, matrices.transpose(0, 3, 2, 1), strict=True))

    def _take(self, values: Array) -> None:
        """The parameters, followed by the kernels' masses; and how each free one moves them all."""
        model, unit, ways = self.tape.model, self.tape.unit, np.eye(len(values))[self.free]
        self._kernels = Kernels(model, unit, values)
        self._beside: list[tuple[float, Kernels, Kernels]] = []
        for place, way in zip(self.free, ways, strict=True):
            step = _STEP * self.scales.parameter(place, values[place]) if model.kernels else 1.0
            ahead, behind = (Kernels(model, unit, values + s * way) for s in (step, -step))
            self._beside.append((2 * step, ahead, behind))
        slopes = [(ahead.masses - behind.masses) / gap for gap, ahead, behind in self._beside]
        self.parameters = np.append(values, self._kernels.masses)
        self.shifts = np.hstack([ways, np.reshape(slopes, (len(ways), len(model.kernels)))])

    def _jets(
        self,
        wavenumbers: Array,
        amplitudes: Array,
        shifts: Array | None,
        roots: Array | None = None,
        calculus: Calculus | None = None,
    ) -> list[Array]:
        """Of the right-hand side and of the delays."""
        units, past = self.scales.units, None if roots is None else (self._kernels, roots)
        jets = (Jets if calculus is None else SampledJets)(
            self.state * units, self.parameters, wavenumbers, amplitudes * units, shifts, past
        )
        if isinstance(jets, SampledJets) and calculus is not None:
            jets.calculus = calculus
        rhs, delays = jets.run(self.tape, self.tape.rhs, self.tape.delays)
        return [rhs / units, delays]

    def delta(self, mode: int, root: complex) -> tuple[Array, Array]:
        """A mode's characteristic matrix and its derivative."""
        symbol, lags = self._symbols[mode], np.exp(-root * self.delays)
        identity, number = np.eye(len(self.state)), abs(self._numbers[mode])
        means, slopes = (self._kernels.by_term(root, number, order) for order in (0, 1))
        by_root = lags * (self.delays * means - slopes)
        return root * identity - symbol @ (lags * means), identity + symbol @ by_root

    def derivative(self, mode: int, root: complex, order: int) -> Array:
        """That matrix's derivative of any order."""
        if order < 2:
            return self.delta(mode, root)[order]
        number = abs(self._numbers[mode])
        factors = sum(
            comb(order, k) * (-self.delays) ** (order - k) * self._kernels.by_term(root, number, k)
            for k in range(order + 1)
        )
        return np.asarray(-self._symbols[mode] @ (factors * np.exp(-root * self.delays)))

    def rows(self, mode: int, root: complex) -> Array:
        """The size of each of that matrix's rows, so that a fast equation hides no slow one."""
        return np.asarray(self.scales.rates + np.abs(self.delta(mode, root)[0]).max(axis=1))

    def rate(self, eigen: Eigen) -> float:
        """The size of the linear terms that cancel in a zero root."""
        wave, left = eigen
        means = np.abs(self._kernels.by_term(0j, abs(self._numbers[wave.mode])))
        return float(
            np.abs(left) @ (np.abs(self._symbols[wave.mode]) @ means) @ np.abs(wave.vector)
        )

    @property
    def sizes(self) -> Array:
        """Of the free parameters."""
        return np.array([self.scales.parameter(k, self.parameters[k]) for k in self.free])

    def by_memory(self, wave: Wave) -> Array:
        """How the linear terms on a wave change through the delays and kernels: [parameter, :]."""
        at = wave.root, abs(self._numbers[wave.mode])
        rises = [(a.by_term(*at) - b.by_term(*at)) / gap for gap, a, b in self._beside]
        weights = np.reshape(rises, self.delay_slopes.shape)
        weights = weights - wave.root * self.delay_slopes * self._kernels.by_term(*at)
        lagged = weights * np.exp(-wave.root * self.delays)
        return np.asarray(lagged @ (wave.vector @ self._symbols[wave.mode]).T)

    def eigen(self, mode: int, guess: complex) -> Eigen:
        """The root near the guess, as its eigenfunction and the left null vector dual to it."""
        root, last, rates = guess, np.inf, self.scales.rates
        for _ in range(_ITERATIONS):
            matrix, slope = self.delta(mode, root)
            rows = rates + np.abs(matrix).max(axis=1)  # so that a fast equation hides no slow one
            u, _, vh = np.linalg.svd(matrix / rows[:, None])
            left, right = u[:, -1].conj() / rows, vh[-1].conj()
            right = right / phase(right[None]) / np.linalg.norm(self.scales.units * right)
            left = left / (left @ slope @ right)
            scale = abs(root) + np.abs(left) @ (rows * np.abs(right)) / 10
            step = left @ matrix @ right
            root = complex(root - step)
            if abs(step) <= _EXACT * scale or 0.5 * last < abs(step) < _STALLED * scale:
                return Wave(mode, root, right), left
            last = abs(step)
        raise Inapplicable(f"they have no simple root near the critical one in mode {mode}")

    def resolve(
        self, mode: int, root: complex, forcing: Array, moment: Array | None = None
    ) -> Array:
        """The resolvent of one mode. Conserved masses keep their values.

        Given the forcing's derivative in the root, they include what is in transit inside a delay.
        """
        matrix, slope = self.delta(mode, root)
        if mode == 0 and root == 0:
            rates = self.scales.rates[:, None]
            matrix, forcing = matrix / rates, (forcing.T / rates.T[0]).T
            u, values, _ = np.linalg.svd(matrix)
            null = u[:, values <= _SINGULAR * max(1, values[0])].conj().T
            laws = null / rates.T
            masses = laws if moment is None else laws @ slope
            # Where law·forcing = 0, this solves the same equation and sets masses·h too.
            spread = null.conj().T / np.linalg.norm(masses, axis=1)
            matrix = matrix + spread @ masses
            forcing = forcing if moment is None else forcing + spread @ laws @ moment
        return np.linalg.solve(matrix, forcing)

    def resolve_beside(self, eigen: Eigen, forcing: Array) -> Array:
        """At a critical root: without the part that has no solution, and with left·Δ'·h = 0."""
        wave, left = eigen
        slope = self.delta(wave.mode, wave.root)[1]
        return self.bordered(wave.mode, wave.root, slope @ wave.vector, left @ slope, forcing)

    def bordered(
        self, mode: int, root: complex, column: Array, row: Array, forcing: Array
    ) -> Array:
        """The h with Δ h + column·s = forcing and row·h = 0; forcing may be a matrix."""
        rows = self.rows(mode, root)
        column, row = (edge / np.abs(edge).max() for edge in (column / rows, row))
        matrix = self.delta(mode, root)[0] / rows[:, None]
        whole = np.block([[matrix, column[:, None]], [row, np.zeros(1)]])
        return np.linalg.solve(whole, np.concatenate([(forcing.T / rows).T, 0 * forcing[:1]]))[:-1]

    def steady(self) -> "ConstantState":
        """The equilibrium nearby, by Newton's method."""
        here = self
        for _ in range(_ITERATIONS):
            step = here.resolve(0, 0j, here.residual).real
            sizes = np.maximum(np.abs(here.state), 1)
            if np.all(np.abs(step) <= _EXACT * sizes):
                return here
            here = here.moved(step, np.zeros(len(self.parameters)))
            if np.all(np.abs(step) <= _STALLED * sizes):
                return here
        raise Inapplicable("they have no regular constant equilibrium here")

    def moved(self, step: Array, shift: Array) -> "ConstantState":
        """The expansion at another state and other parameters."""
        parameters = self.parameters + shift
        return ConstantState(
            self.tape, self.scales, self.state + step, parameters, self.free, self.modes
        )

    def joined(self, waves: list[Wave]) -> list[Wave]:
        """Waves of one root as a single function, where that is no dearer than any of them."""
        return waves if self._calculus is None else [waves[0]._replace(more=tuple(waves[1:]))]

    def forms(
        self, products: Sequence[Sequence[Wave]], wanted: Sequence[Container[int]] | None = None
    ) -> list[dict[int, Array]]:
        """The multilinear form of each tuple of waves, by mode; the tuples have one length.

        Modes other than those ``wanted`` of each may be left out.
        """
        if not products:
            return []
        if self._calculus is None:
            return self._by_plane_waves(products, wanted)
        most = max(1, _AT_ONCE // 3 ** len(products[0]) // len(self._calculus.weights))
        batches = (products[start : start + most] for start in range(0, len(products), most))
        return [form for batch in batches for form in self._by_points(batch, self._calculus)]

    def _by_points(
        self, products: Sequence[Sequence[Wave]], calculus: Calculus
    ) -> list[dict[int, Array]]:
        shapes, weights, _ = calculus
        columns = {mode: shapes[:, place, None] for place, mode in enumerate(self.modes)}

        def sampled(wave: Wave) -> Array:
            return np.asarray(sum(columns[w.mode] * w.vector for w in (wave, *wave.more)))

        vectors = np.hstack([[sampled(wave) for wave in waves] for waves in products])
        owners = np.repeat(np.arange(len(products)), len(weights))
        values = self._on_cases(products, owners, np.zeros(vectors.shape[:2]), vectors)
        amounts = (shapes.T * weights) @ values.reshape(len(products), len(weights), -1)
        return [dict(zip(self.modes, own, strict=True)) for own in amounts]

    def _by_plane_waves(
        self, products: Sequence[Sequence[Wave]], wanted: Sequence[Container[int]] | None
    ) -> list[dict[int, Array]]:
        """A mode is a few of them, so a product of modes is a sum over the choices among those."""
        cases = [
            (place, numbers, shares)
            for place, waves in enumerate(products)
            for numbers, shares in _choices(self.tape.space, tuple(wave.mode for wave in waves))
            if wanted is None or any(mode in wanted[place] for mode in shares)
        ]
        vectors = np.array([[wave.vector for wave in waves] for waves in products])
        result: list[dict[int, Array]] = [{} for _ in products]
        most = _AT_ONCE // 3 ** len(products[0])
        for batch in (cases[start : start + most] for start in range(0, len(cases), most)):
            owners, wavenumbers = (np.array([case[k] for case in batch]) for k in (0, 1))
            values = self._on_cases(products, owners, wavenumbers.T, vectors[owners].swapaxes(0, 1))
            for (place, _, shares), value in zip(batch, values, strict=True):
                for mode, share in shares.items():
                    result[place][mode] = result[place].get(mode, 0) + share * value
        return result

    def _on_cases(
        self, products: Sequence[Sequence[Wave]], owners: Array, wavenumbers: Array, vectors: Array
    ) -> Array:
        """Each case has the roots, moments and shifts of the product that owns it."""
        roots = np.array([[wave.root for wave in waves] for waves in products])[owners].T
        moments = np.array([[wave.moment for wave in waves] for waves in products])[owners].T
        shifts = None
        if any(wave.shift is not None for waves in products for wave in waves):
            still = np.zeros(len(self.parameters))
            rows = [[still if w.shift is None else w.shift for w in waves] for waves in products]
            shifts = np.array(rows)[owners].swapaxes(0, 1)
        return self._on_waves(wavenumbers, roots, moments, vectors, shifts)

    def _on_waves(
        self, wavenumbers: Array, roots: Array, moments: Array, vectors: Array, shifts: Array | None
    ) -> Array:
        """The forms [case, field], for plane waves [direction, case]."""

        def form(roots: Array, factors: Array | float = 1.0) -> Array:
            lags = factors * np.exp(-roots[..., None] * self.delays)
            amplitudes = lags[..., None] * vectors[:, :, None]
            rhs = self._jets(wavenumbers, amplitudes, shifts, roots, self._calculus)[0]
            return np.asarray(rhs[-1])

        if not (self.tape.model.kernels and moments.any()):
            return form(roots, (-self.delays) ** moments[..., None])
        if moments.max() > 1:
            raise Inapplicable(
                "beyond the third order, a kernel in time may hold no conserved mass"
            )
        # A factor θ is a derivative by the root, on which the kernels depend too.
        step = _STEP * (np.abs(roots).max() or self.scales.rates.min())
        ahead, behind = form(roots + step * moments), form(roots - step * moments)
        return np.where(
            np.asarray(moments.any(axis=0))[:, None], (ahead - behind) / (2 * step), ahead
        )


@lru_cache(maxsize=8)
def _calculus(space: Space, modes: tuple[int, ...]) -> Calculus | None:
    return space.calculus(np.array(modes))


@lru_cache(maxsize=1024)
def _choices(
    space: Space, modes: tuple[int, ...]
) -> list[tuple[tuple[complex, ...], dict[int, complex]]]:
    """A plane wave of each mode, and the amount of each mode in their product."""
    return [
        (numbers, {mode: share * prod(amplitudes) for mode, share in shares.items()})
        for choice in product(*(_waves(space, mode) for mode in modes))
        for numbers, amplitudes in [zip(*choice, strict=True)]
        if (shares := _shares(space, sum(numbers)))
    ]


@lru_cache(maxsize=1024)
def _waves(space: Space, mode: int) -> list[tuple[complex, complex]]:
    return list(space.waves(mode).items())


@lru_cache(maxsize=4096)
def _shares(space: Space, wavenumber: complex) -> dict[int, complex]:
    return space.modes_of_wave(wavenumber)


def _wavenumbers(space: Space, modes: Sequence[int]) -> list[complex]:
    """Of a plane wave on which the linear terms act as they do on each mode."""
    if space.wave_unit is None:
        return list(np.sqrt(-space.eigenvalues(np.array(modes)) + 0j).tolist())
    return [_waves(space, mode)[0][0] for mode in modes]
