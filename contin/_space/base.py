"""What the layers above may ask of a domain and its basis."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from math import comb
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np

from contin._model import Symbolic
from contin._space.calculus import Calculus
from contin._space.grid import Derivative, Grid, Shapes
from contin._space.subspace import Subspace
from contin._typing import Array, Expr

# A mode as users name it: a number on an interval, a pair in two dimensions.
Label: TypeAlias = int | tuple[int, ...]
Waves: TypeAlias = dict[Any, complex]  # amplitudes by wave vector kx + i ky, or by mode

_FLAT = 1e-9  # of a field's mean: a variation that a result does not call a pattern
_ROUNDING = 1e-14  # of its typical size: all that an absent field holds
_DIP = 1e-3  # of a field: further below zero than the smoothed series of a positive one goes


class Space(ABC):
    """A domain scaled to unit size, with an endless basis of functions of mean square 1.

    A truncation is a number of those functions, and a state is [..., coefficient, field]. A mode is
    an eigenfunction of the Laplacian, by its place; in most bases the two are the same. The
    defaults suit a basis that starts with the constant 1, and in which a finer truncation only adds
    functions. Users state a truncation by its modes in each direction.
    """

    name: str | None = None  # of the basis, as users choose it
    spatial = True
    planar = False  # then a point is the complex number ξ + iη
    endless = True  # whether modes lie beyond every truncation
    repeats = False  # whether several functions may share an eigenvalue
    group: str | None = None  # what makes a mode and its twin alike: "O2" or "D4"
    rotations = 0  # the directions, the first ones, in which the domain can turn into itself
    meets_ends = True  # whether every function does; else the conditions become boundary terms
    spectral = (
        False  # whether the series of every smooth function converges fast, whatever its ends
    )
    breaks: tuple[float, ...] = ()  # where the functions are put together from pieces
    # Whether constants are states, and the modes are eigenfunctions of the Laplacian. Then the
    # linearisation of a model with no x splits into one block for each mode.
    separates = True
    probe: Array = np.zeros(1)  # the point at which a run is traced; every mode shows there
    landmarks: Mapping[str, complex] = MappingProxyType({"left": 0.0, "middle": 0.5, "right": 1.0})
    whole = Subspace(1)
    constants = Subspace(0)
    mirrored: Subspace | None = None  # the functions that a reflection of the domain leaves alone
    wave_unit: Expr | None = None  # of ``wavenumbers``; None if the modes are no sums of waves

    @abstractmethod
    def suits(self, model: Symbolic) -> bool:
        """Whether this is the model's domain, with its ends."""

    def breaks_for(self, shapes: Shapes) -> tuple[float, ...]:
        """Where the functions had better be broken, for a model's coefficients and kernels."""
        return ()

    def broken(self, breaks: tuple[float, ...], model: Symbolic) -> "Space":
        """The same kind for one model: with these breaks, and a probe that suits its ends."""
        return self

    def describe(self, length: str | None, modes: int) -> list[str]:
        """The domain and the series, as lines of ASCII for an exported file."""
        return []

    def functions(self, modes: int) -> int:
        """The truncation that users state as so many modes."""
        return modes

    def stated(self, count: int) -> int:
        """The fewest modes that hold so many functions, or all that there are."""
        return count

    def whole_count(self, count: int) -> int:
        """The functions of those modes."""
        return self.functions(self.stated(count))

    def comparable(self, modes: int) -> int:
        """The truncation that plays the part of so many modes on an interval."""
        return self.whole_count(modes)

    def name_of(self, modes: int) -> str:
        """A truncation in words."""
        return f"{modes} {self.name}s"

    def label(self, mode: int) -> Label:
        """A mode's name in results."""
        return int(mode)

    def index(self, label: Label) -> int:
        """The mode of that name."""
        assert not isinstance(label, tuple)
        return int(label)

    def labels(self, modes: Array | Sequence[int]) -> Array:
        """[mode] or [mode, number]."""
        return np.array([self.label(mode) for mode in modes], dtype=int)

    def indices(self, labels: Array | Sequence[Label]) -> Array:
        """The inverse of ``labels``."""
        rows = np.asarray(labels).tolist()
        return np.array([self.index(tuple(r) if np.ndim(r) else r) for r in rows], dtype=int)

    @abstractmethod
    def eigenvalues(self, modes: Array) -> Array:
        """Of the Laplacian, falling, for any modes: also those beyond every truncation."""

    def even_derivatives(self, count: int) -> list[Derivative]:
        """The first terms of a symbol, by rising order."""
        return [(2 * j, 0) for j in range(count)]

    def term(self, order: int, across: int = 0) -> int:
        """An even derivative's place among them."""
        return order // 2

    def multipliers(self, modes: Array, count: int) -> Array:
        """[mode, term]: what each of so many terms does to any modes."""
        powers: Array = self.eigenvalues(modes)[:, None] ** np.arange(count)
        return powers

    def onward(self, mode: int, count: int) -> Array:
        """[corner, row, term]: a cover of the multipliers' moduli from this mode on.

        Each is the first row of some corner, plus positive multiples of its other rows.
        """
        orders, square = np.arange(count), -self.eigenvalues(np.array([mode]))[0]
        return np.array([[[comb(j, i) for j in orders] for i in orders] * square**orders])

    def charges(self, modes: Array) -> tuple[Array, Array]:
        """[direction, mode]: each function's number of waves, and whether it is a sine."""
        return np.asarray(modes)[None], np.zeros((1, len(modes)), dtype=bool)

    def twin(self, mode: int) -> int | None:
        """The other function that the ``group`` makes of this one."""
        return None

    def partners(self, count: int) -> Array:
        """[rotation, mode]: the function into which each begins to turn."""
        return np.zeros((0, count), dtype=int)

    def refined(self, count: int) -> int:
        """A truncation that is finer enough to check this one."""
        return self.whole_count(count + min(max(count // 2 if self.spectral else count, 16), 64))

    def held(self, modes: int) -> int:
        """How many eigenfunctions of the Laplacian a truncation represents."""
        return modes

    def surplus(self, modes: int, points: Array) -> Array:
        """How many times shorter than those a wave may be, if it is confined near each point."""
        return np.ones(np.shape(points))

    def eigenbasis(self, modes: int, leaks: tuple[float, ...]) -> Array | None:
        """Those eigenfunctions [coefficient, mode]; None if they are the basis itself.

        On each side the outward slope is -leak times the value; an infinite leak means zero.
        """
        return None

    def decay_rates(self, modes: int, leaks: tuple[float, ...]) -> Array:
        """Minus the eigenvalues of those functions."""
        return -self.eigenvalues(np.arange(modes))

    @abstractmethod
    def values(self, modes: int, points: Array, order: int = 0, across: int = 0) -> Array:
        """A ``Derivative`` of a truncation's functions, [point, mode]."""

    def chosen_values(self, modes: Array, points: Array, order: int, across: int) -> Array:
        """The same of some functions."""
        return self.values(int(modes.max()) + 1, points, order, across)[..., modes]

    def line(self, count: int) -> Array:
        """So many even values of a coordinate, from end to end."""
        return np.linspace(0, 1, count if self.spatial else 1)

    def mesh(self, count: int) -> Array:
        """Points to draw on, about so many across. In the plane, [row, column] up to the edge."""
        line = self.line(count)
        return line[:, None] + 1j * line if self.planar else line

    @property
    def links(self) -> Array | None:
        """[node, node]: whether the second acts on the first. None if the domain has no nodes."""
        return None

    def covers(self, points: Array, slack: float) -> Array:
        """Which points lie in the domain."""
        inside: Array = np.abs([points.real - 0.5, points.imag - 0.5]).max(axis=0) <= 0.5 + slack
        return inside

    @abstractmethod
    def samples(self, count: int) -> Array:
        """Evenly spread, the boundary included: 2n of them resolve a truncation of n."""

    def profiles(self, state: Array, points: Array) -> Array:
        """A state's values [..., point, field]."""
        values: Array = self.values(state.shape[-2], points) @ state
        return values

    @property
    def probe_words(self) -> str:
        """Where the probe is, for the label of an axis."""
        if self.planar:
            x, y = self.probe[0].real, self.probe[0].imag
            return rf"at $({x:g}\,L_x, {y:g}\,L_y)$" if x or y else "at $(0, 0)$"
        return rf"at $x = {self.probe[0]:g}\,L$" if self.probe[0] else "at $x = 0$"

    def trace(self, state: Array) -> Array:
        """A state's values [..., field] at the probe."""
        return self.profiles(state, self.probe)[..., 0, :]

    def mean(self, state: Array) -> Array:
        """Each field's mean over the domain."""
        return state[..., 0, :]

    def mass(self, state: Array) -> Array:
        """The weighted mean that the Laplacian conserves. Only a directed network has weights."""
        return self.mean(state)

    def masses(self, count: int) -> Array:
        """That of each function."""
        return self.mass(np.eye(count)[..., None])[:, 0]

    def density(self, points: Array) -> Array:
        """The weight of each point in that mass."""
        return np.ones(len(points))

    def constant(self, values: Array, modes: int) -> Array:
        """The state nearest to constant fields [..., field]."""
        return self.resize(values[..., None, :], modes)

    def variation(self, state: Array) -> Array:
        """The coefficients of what is not constant in space."""
        return state[..., 1:, :]

    def is_homogeneous(
        self, state: Array, tolerance: float = _FLAT, typical: Array | float = 0.0
    ) -> bool:
        """Whether no field varies in space, relative to its own size or to a typical one."""
        size = np.abs(state).reshape(-1, *state.shape[-2:]).max(axis=0)
        floor = _ROUNDING * typical
        return bool(np.all(self.variation(size) <= tolerance * self.mean(size) + floor))

    def resize(self, state: Array, modes: int) -> Array:
        """A state on another truncation."""
        result = np.zeros((*state.shape[:-2], modes, state.shape[-1]), dtype=state.dtype)
        kept = min(modes, state.shape[-2])
        result[..., :kept, :] = state[..., :kept, :]
        return result

    def smoothed(self, state: Array) -> Array:
        """Without the ripples by which a series undershoots a function that is not negative."""
        return state

    def dips(self, state: Array) -> Array:
        """For each field of one state: whether it is negative somewhere."""
        points = self.samples(2 * len(state) + 1)
        values = self.profiles(self.smoothed(state), points) + self.ripples(state, points)
        dips: Array = values.min(axis=0) < -_DIP * np.abs(values).max(axis=0)
        return dips

    def ripples(self, state: Array, points: Array) -> Array | float:
        """How far one state's fields may be off, where ``smoothed`` does not take care of that."""
        return 0.0

    @abstractmethod
    def product_grid(self, modes: int) -> Grid:
        """A quadrature that is exact for cubic terms in the modes."""

    def fitted_grid(self, modes: int, shapes: Shapes) -> Grid:
        """A quadrature that also resolves a model's coefficients and kernels."""
        return self.product_grid(modes)

    def projector(self, modes: int) -> Grid:
        """A quadrature for a function with any ends."""
        return self.product_grid(modes)

    def rule_for(self, modes: Array) -> tuple[Array, Array]:
        """Nodes and weights for the cubic terms of a mode, given the modes in its square."""
        grid = self.product_grid(self.whole_count(int(modes.max()) + 1))
        return grid.nodes, grid.weights

    def fast_transform(self, modes: int, orders: int) -> dict[str, Array] | None:
        """The tables for an FFT on the product grid; None where matrices are to be used."""
        return None

    def products(self, factors: Sequence[int]) -> list[int] | None:
        """The modes in a product of these modes, in order; None if they are not finitely many."""
        return None

    def reached(self, factors: list[int], count: int) -> list[int]:
        """Those of a truncation that a product of these modes may hold."""
        modes = self.products(factors)
        return list(range(count)) if modes is None else [n for n in modes if n < count]

    def settled(self, mode: int, degree: int) -> int:
        """Like ``modes_for``, but enough also where the products' series do not end."""
        return self.modes_for(mode, degree)

    def modes_for(self, mode: int, degree: int) -> int:
        """The truncation that holds the products of this degree of the modes up to this one."""
        return degree * mode + 1

    def harmonics(self, modes: Sequence[int]) -> "Space | None":
        """A space of just these modes, in a mode and its square, if that has a cheaper grid."""
        return None

    def generated(self, modes: Array) -> Subspace:
        """The smallest subspace that holds these modes, of those that symmetry makes invariant."""
        return self.whole if modes.any() else self.constants

    def calculus(self, modes: Array) -> Calculus | None:
        """For cubic terms in these modes, if they are eigenfunctions but have no ``wave_unit``."""
        return None

    def waves(self, mode: int) -> Waves:
        """The plane waves whose sum is this mode."""
        return {0: 1.0}

    def wavenumbers(self, mode: int) -> tuple[complex, ...]:
        """Theirs."""
        return tuple(self.waves(mode))

    def modes_of_wave(self, wavenumber: complex) -> Waves:
        """What a plane wave adds to the modes' coefficients."""
        return {0: 1.0}
