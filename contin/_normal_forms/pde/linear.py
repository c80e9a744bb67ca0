"""The PDE at a constant state: its symbol for each mode, and its forms on modes."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from contin._normal_forms.pde.jets import Jets
from contin._normal_forms.pde.tape import Inapplicable, Tape
from contin._normal_forms.reduction import phase
from contin._typing import Array

_ITERATIONS = 30


class Wave(NamedTuple):
    """vector · exp(root θ) · the mode's function."""

    mode: int
    root: complex
    vector: Array
    shift: Array | None = None  # of the parameters, along with it

    def conjugate(self) -> "Wave":
        """The complex conjugate."""
        return Wave(self.mode, self.root.conjugate(), self.vector.conj())


class ConstantState:
    """The equations expanded about a constant state, which need not be steady yet."""

    def __init__(
        self, tape: Tape, state: Array, parameters: Array, free: Sequence[int], modes: Sequence[int]
    ) -> None:
        self.tape, self.state, self.parameters = tape, state, parameters
        self.free, self.modes = list(free), list(modes)
        shape = (len(tape.delays), len(state))
        count = shape[0] * shape[1]
        # One case for each entry of each mode's history, then one for each free parameter.
        entries = np.tile(np.eye(count), (len(modes), 1))
        amplitudes = np.vstack([entries, np.zeros((len(free), count))]).reshape(1, -1, *shape)
        waves = [max(tape.space.wavenumbers(mode)) for mode in modes]
        wavenumbers = np.append(np.repeat(waves, count), np.zeros(len(free), dtype=int))[None]
        self.shifts = np.eye(len(parameters))[self.free]
        shifts = np.vstack([np.zeros((len(entries), len(parameters))), self.shifts])[None]
        jets = Jets(state, parameters, wavenumbers, amplitudes, shifts)
        rhs, delays = (jet.real for jet in jets.run(tape, tape.rhs, tape.delays))
        if not np.isfinite(rhs).all():
            raise Inapplicable("the equations have no derivatives at the equilibrium")
        self.residual, self.delays = rhs[0, 0], delays[0, 0]
        self.by_parameter, self.delay_slopes = rhs[1, len(entries) :], delays[1, len(entries) :]
        matrices = rhs[1, : len(entries)].reshape(len(modes), *shape, -1)
        self._symbols = dict(zip(modes, matrices.transpose(0, 3, 2, 1), strict=True))

    def delta(self, mode: int, root: complex) -> tuple[Array, Array]:
        """A mode's characteristic matrix and its derivative."""
        symbol, lags = self._symbols[mode], np.exp(-root * self.delays)
        identity = np.eye(len(self.state))
        return root * identity - symbol @ lags, identity + symbol @ (self.delays * lags)

    def delayed(self, wave: Wave, weights: Array) -> Array:
        """The linear terms acting on a wave, with these weights [..., delay] on the delays."""
        lagged = weights * np.exp(-wave.root * self.delays)
        return np.asarray(lagged @ (wave.vector @ self._symbols[wave.mode]).T)

    def eigen(self, mode: int, guess: complex) -> tuple[Wave, Array]:
        """The root near the guess, as its eigenfunction and the left null vector dual to it."""
        root, scale = guess, abs(guess) + np.abs(self._symbols[mode].diagonal()).max() / 10
        last = np.inf  # steps that no longer shrink are rounding errors
        for _ in range(_ITERATIONS):
            matrix, slope = self.delta(mode, root)
            u, _, vh = np.linalg.svd(matrix)
            right = vh[-1].conj() / phase(vh[-1:].conj())
            left = u[:, -1].conj() / (u[:, -1].conj() @ slope @ right)
            step = left @ matrix @ right
            root = complex(root - step)
            if abs(step) <= 1e-13 * scale or 0.5 * last < abs(step) < 1e-10 * max(scale, 1e-4):
                return Wave(mode, root, right), left
            last = abs(step)
        raise Inapplicable(f"they have no simple root near the critical one in mode {mode}")

    def resolve(self, mode: int, root: complex, forcing: Array) -> Array:
        """The resolvent of one mode. Conserved quantities keep their values."""
        matrix, slope = self.delta(mode, root)
        if mode == 0 and root == 0:
            rate = max(np.abs(symbol.diagonal()).max() for symbol in self._symbols.values())
            values, vectors = np.linalg.eig(matrix.T)
            laws = vectors[:, np.abs(values) <= 1e-11 * max(rate, np.abs(values).max())].T
            # Where law·forcing = 0, this solves the same equation and makes law·Δ'·h vanish.
            matrix = matrix + (rate or 1.0) * laws.conj().T @ laws @ slope
        return np.linalg.solve(matrix, forcing)

    def steady(self) -> "ConstantState":
        """The equilibrium nearby, by Newton's method."""
        here = self
        for _ in range(_ITERATIONS):
            step = here.resolve(0, 0j, here.residual).real
            sizes = np.abs(here.state) + 1e-3 * np.abs(here.state).max()
            if np.all(np.abs(step) <= 1e-13 * sizes):
                return here
            here = here.moved(step, np.zeros(len(self.parameters)))
            if np.all(np.abs(step) <= 1e-9 * sizes + 1e-14):  # a zero state has no size
                return here
        raise Inapplicable("they have no regular constant equilibrium here")

    def moved(self, step: Array, shift: Array) -> "ConstantState":
        """The expansion at another state and other parameters."""
        parameters = self.parameters + shift
        return ConstantState(self.tape, self.state + step, parameters, self.free, self.modes)

    def forms(self, products: Sequence[Sequence[Wave]]) -> list[dict[int, Array]]:
        """The multilinear form of each tuple of waves, by mode; the tuples have one length.

        A mode is a few plane waves, so a product of modes is a sum over the choices among them.
        """
        space = self.tape.space
        cases = [
            (place, signs)
            for place, waves in enumerate(products)
            for signs in product(*(space.wavenumbers(wave.mode) for wave in waves))
            if space.mode_of_wave(sum(signs)) is not None
        ]
        owners = [place for place, _ in cases]
        wavenumbers = np.array([signs for _, signs in cases]).T
        roots = np.array([[wave.root for wave in waves] for waves in products])[owners].T
        vectors = np.array([[wave.vector for wave in waves] for waves in products])[owners]
        counts = np.array([[len(space.wavenumbers(w.mode)) for w in waves] for waves in products])
        lags = np.exp(-roots[..., None] * self.delays) / np.sqrt(counts[owners].T)[..., None]
        amplitudes = lags[..., None] * vectors.swapaxes(0, 1)[:, :, None]
        shifts = None
        if any(wave.shift is not None for waves in products for wave in waves):
            still = np.zeros(len(self.parameters))
            rows = [[still if w.shift is None else w.shift for w in waves] for waves in products]
            shifts = np.array(rows)[owners].swapaxes(0, 1)
        jets = Jets(self.state, self.parameters, wavenumbers, amplitudes, shifts)
        values = jets.run(self.tape, self.tape.rhs)[0][-1]
        result: list[dict[int, Array]] = [{} for _ in products]
        for (place, signs), value in zip(cases, values, strict=True):
            mode = space.mode_of_wave(sum(signs)) or 0
            share = len(space.wavenumbers(mode)) ** 0.5
            result[place][mode] = result[place].get(mode, 0) + share * value
        return result
