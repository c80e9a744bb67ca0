"""The unit disk: waves round it, times functions of the radius.

With z = ξ + iη, the derivatives by z and by its conjugate turn R(r) exp(inθ) into another such
function, with n lowered or raised by one. So no derivative divides by r.
"""

from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from math import comb, factorial, perm, pi
from types import MappingProxyType

import numpy as np
from numpy.polynomial import legendre, polynomial

from contin._model import Shape, Symbolic
from contin._space import panels
from contin._space.base import Label, Space
from contin._space.calculus import Calculus, polar_slope
from contin._space.fourier import Fourier, is_sine, wave_numbers
from contin._space.grid import Derivative, Function, Grid, Shapes
from contin._space.interval import kinks_of, refined_edges
from contin._space.planar import Factors, Planar
from contin._space.polynomial import Polynomials, with_side
from contin._space.rectangle import agree
from contin._space.subspace import Harmonics, Subspace
from contin._typing import Array

_RAYS = np.exp(1j * np.array([0.0, 0.9, 2.1, 3.3, 4.4, 5.5]))  # along which coefficients are seen
_INSIDE = 0.382 + 0j  # the probe where the edge may be held still
_SPARE_NODES, _PROJECTOR_MODES = 6, 24
_MOST_ANGLES, _RESOLVED = 512, 1e-9  # of a coefficient, in its last waves round the disk
_UNDERFLOW = 1e-280
_SETTLED = 20  # radial modes beyond a product's own, after which its series has seven digits


class Disk(Planar):
    """Mode [n, m] has n waves round the disk. With zero slope, it is the m-th zero of J_n'."""

    axes = Fourier(), Polynomials()
    group, rotations = "O2", 1
    landmarks = MappingProxyType({"left": -1 + 0j, "middle": 0j, "right": 1 + 0j})

    def __init__(self, probe: complex = 1 + 0j) -> None:
        self.probe, self.whole = np.array([probe]), Harmonics(self, (1, 1), (False, False))

    @abstractmethod
    def radial(self, modes: int, radii: Array, lowered: int, raised: int) -> Array:
        """[n, radius, m], after so many derivatives by z and by its conjugate."""

    def suits(self, model: Symbolic) -> bool:
        return model.shape is Shape.DISK and (model.zero_slope or not self.meets_ends)

    def coordinates(self, points: Array) -> tuple[Array, Array]:
        return np.angle(points), np.abs(points)

    def points(self, first: Array, second: Array) -> Array:
        points: Array = second * np.exp(1j * first)
        return points

    def samples(self, count: int) -> Array:
        side = self.side_count(count)
        angles = np.arange(side + 1) * 2 * pi / (side + 1)
        return self.points(angles[:, None], np.linspace(0, 1, side // 2 + 1)).ravel()

    def covers(self, points: Array, slack: float) -> Array:
        inside: Array = np.abs(points) <= 1 + slack
        return inside

    def line(self, count: int) -> Array:
        return np.linspace(-1, 1, count)

    def mesh(self, count: int) -> Array:
        angles = np.linspace(-pi, pi, 2 * count)
        return self.points(angles[:, None], np.linspace(0, 1, count // 2 + 1))

    @property
    def probe_words(self) -> str:
        return "at $(R, 0)$" if self.probe[0] == 1 else rf"at $({self.probe[0].real:g}\,R, 0)$"

    def labels(self, modes: Array | Sequence[int]) -> Array:
        number, radial = super().labels(modes).T
        return np.column_stack([number, radial + (number > 0)])

    def index(self, label: Label) -> int:
        assert isinstance(label, tuple | list)
        return super().index((label[0], max(label[1] - (label[0] > 0), 0)))

    def twin(self, mode: int) -> int | None:
        first, second = self.pairs([mode])[:, 0].tolist()
        return self.place(self.axes[0].twin(first) or 0, second) if first else None

    def factors(self, modes: int, first: Array, second: Array, by: Derivative) -> list[Factors]:
        slots, (order, across) = np.arange(2 * modes - 1), by
        numbers = wave_numbers(slots)
        amplitudes = np.where(slots, np.sqrt(2), 1) * np.where(is_sine(slots), -1j, 1)
        # ∂ξ = ∂z + ∂z̄ and ∂η = i(∂z - ∂z̄), as polynomials in ∂z.
        shares = polynomial.polymul(
            polynomial.polypow([1, 1], order - across), polynomial.polypow([-1j, 1j], across)
        )
        return [
            Factors(
                (share * amplitudes * np.exp(1j * np.outer(first, numbers + order - 2 * p))).real,
                _radial(self, modes, second.tobytes(), p, order - p)[numbers],
            )
            for p, share in enumerate(shares)
            if share
        ]

    def eigenvalues(self, modes: Array) -> Array:
        """With zero slope at the edge. Another condition shifts a mode by at most one place."""
        numbers, radial = self.charges(np.asarray(modes))[0]
        values = np.zeros(len(numbers))
        for number in np.unique(numbers).tolist():
            own = numbers == number
            values[own] = -(_zeros(number, int(radial[own].max()) + 1)[radial[own]] ** 2)
        return values

    def multipliers(self, modes: Array, count: int) -> Array:
        """Each derivative's mean over the directions, which is exact where those are alike."""
        orders = np.array(self.even_derivatives(count))[:, 0] // 2
        values: Array = self.eigenvalues(modes)[:, None] ** orders * self._shares(count)
        return values

    def onward(self, mode: int, count: int) -> Array:
        """No later mode is longer than the first of this shell, and j'(n, 1) exceeds n."""
        orders = np.array(self.even_derivatives(count))[:, 0] // 2
        binomials = np.array([[comb(j, i) for j in orders] for i in range(orders[-1] + 1)])
        square = float(self.stated(mode + 1) - 1) ** 2
        return np.array([binomials * square**orders * self._shares(count)])

    def _shares(self, count: int) -> Array:
        """The mean of cos^a sin^b."""

        def moment(order: int) -> float:
            return factorial(order) / factorial(order // 2) / (1 << order)

        pairs = self.even_derivatives(count)
        return np.array([moment(n - k) * moment(k) / factorial(n // 2) for n, k in pairs])

    def modes_for(self, mode: int, degree: int) -> int:
        number, radial = self.charges(np.array([mode]))[0][:, 0].tolist()
        modes = max(degree * number + 1, degree * (radial + (number + 1) // 2) + 1)
        while self.held(self.functions(modes)) < self.functions(degree * max(number, radial) + 1):
            modes += 1
        return self.functions(modes)

    def product_grid(self, modes: int) -> Grid:
        return _plain_grid(self, modes, self.stated(modes), not self.meets_ends)

    def projector(self, modes: int) -> Grid:
        return _plain_grid(self, modes, max(self.stated(modes), _PROJECTOR_MODES), False)

    def fitted_grid(self, modes: int, shapes: Shapes) -> Grid:
        if not any(shapes):
            return self.product_grid(modes)
        rays = [shapes.along(_ray(way)) for way in _RAYS]
        round_ = agree([kinks_of(ray) for ray in rays])
        joined, stated = Shapes.joined(rays, round_), self.stated(modes)
        first = self.axes[0].panel_edges(stated, kinks_of(joined))
        edges, smooth = refined_edges(first, joined.coefficients)
        radii, weights = (part.ravel() for part in panels.gauss(edges[:-1], edges[1:]))
        more = _angles_for(shapes, radii)
        rule, angles = (radii, 2 * radii * weights), 4 * stated + min(more, _MOST_ANGLES)
        resolved = round_ and smooth and more <= _MOST_ANGLES
        return _grid(self, modes, angles, rule, not self.meets_ends, resolved)

    def penalty(self, modes: int) -> float:
        """Nitsche's weight: half as much again as the constant of the trace inequality."""
        return 3.0 * modes * (2 * modes - 1)

    def generated(self, modes: Array) -> Subspace:
        return Harmonics.generated(self, modes, free=(1,))


class Bessel(Disk):
    """The Laplacian's eigenfunctions, with zero slope at the edge."""

    name = "bessel"

    def radial(self, modes: int, radii: Array, lowered: int, raised: int) -> Array:
        from scipy.special import jv

        numbers = np.arange(modes)[:, None, None]
        k = np.array([_zeros(number, modes) for number in range(modes)])[:, None]
        norms = np.abs(jv(numbers, k)) * np.sqrt(1 - (numbers / np.where(k, k, 1)) ** 2)
        factors = (k / 2) ** (lowered + raised) * (-1) ** raised / norms
        values: Array = factors * _bessel(modes, radii.tobytes(), raised - lowered)
        return values

    def settled(self, mode: int, degree: int) -> int:
        modes = self.stated(self.modes_for(mode, degree)) + _SETTLED
        return self.functions(modes + -modes % 4)  # so that several points share their tables

    def reached(self, factors: list[int], count: int) -> list[int]:
        slots = self.axes[0].products(self.pairs(factors)[0].tolist())
        found: list[int] = np.flatnonzero(
            np.isin(self.pairs(np.arange(count))[0], slots or [])
        ).tolist()
        return found

    def calculus(self, modes: Array) -> Calculus:
        numbers, radial = self.charges(modes)[0].max(axis=1).tolist()
        angles = np.arange(count := 4 * numbers + 12) * 2 * pi / count
        radii, weights = _radii(radial // 2 + numbers + _SPARE_NODES)
        values = self.chosen_values(modes, self.points(angles[:, None], radii).ravel(), 0, 0)
        return Calculus(values, np.tile(weights / count, count), polar_slope(angles, radii))

    def rule_for(self, modes: Array) -> tuple[Array, Array]:
        """For equations that turning leaves as they are."""
        angles, shares = self.axes[0].rule_for(self.pairs(modes)[0])
        radii, weights = _radii(self.stated(int(modes.max()) + 1))
        return self.points(2 * pi * angles[:, None], radii).ravel(), np.outer(
            shares, weights
        ).ravel()


class Zernike(Disk):
    """Polynomials in ξ and η, which meet no condition: r^n times Jacobi's of 2r² - 1."""

    name, meets_ends, separates, spectral = "polynomial", False, False, True

    def broken(self, breaks: tuple[float, ...], model: Symbolic) -> Space:
        return self if model.zero_slope else _PROBED_INSIDE

    def radial(self, modes: int, radii: Array, lowered: int, raised: int) -> Array:
        values = np.zeros((modes, len(radii), modes))
        for j in range(lowered + 1):  # of the derivatives by z, those that fall on the polynomial
            slopes = _jacobi(modes, radii**2, raised + j)
            for n in range(modes):
                if factor := comb(lowered, j) * perm(n + raised, lowered - j):
                    values[n] += (
                        factor * radii[:, None] ** (n + raised - lowered + 2 * j) * slopes[n]
                    )
        scaled: Array = values * np.sqrt(np.arange(modes)[:, None, None] + 2 * np.arange(modes) + 1)
        return scaled

    def held(self, modes: int) -> int:
        return self.functions(self.axes[1].held(self.stated(modes) + 2))

    def eigenbasis(self, modes: int, leaks: tuple[float, ...]) -> Array:
        return _eigenbasis(self, modes, leaks[0])


_PROBED_INSIDE = Zernike(_INSIDE)


def _ray(way: complex) -> Function:
    return lambda _, radii: way * radii


def _zeros(number: int, count: int) -> Array:
    """The first of J_n', with 0 for the constant."""
    return _some_zeros(number, 1 << max(count - 1, 15).bit_length())[:count]


@lru_cache(maxsize=1024)
def _some_zeros(number: int, count: int) -> Array:
    from scipy.special import jnp_zeros

    return np.append([0.0] * (not number), jnp_zeros(number, count))


@lru_cache(maxsize=32)
def _bessel(modes: int, radii: bytes, shift: int) -> Array:
    from scipy.special import jv

    k = np.array([_zeros(number, modes) for number in range(modes)])[:, None]
    orders, places = np.arange(modes)[:, None, None] + shift, k * np.frombuffer(radii)[:, None]
    if shift >= 0:
        return np.asarray(jv(orders, places))
    # The recurrence is stable downwards, and far quicker, where nothing has underflowed.
    above, higher = (_bessel(modes, radii, shift + step) for step in (1, 2))
    direct = (np.abs(higher) < _UNDERFLOW) | (places == 0)
    values: Array = 2 * (orders + 1) / np.where(direct, 1, places) * above - higher
    values[direct] = jv(np.broadcast_to(orders, places.shape)[direct], places[direct])
    return values


def _jacobi(modes: int, squares: Array, order: int) -> Array:
    """[n, point, m]: this derivative by s of the polynomials P_m^(0, n)(2s - 1)."""
    from scipy.special import eval_jacobi, poch

    n, m = np.arange(modes)[:, None, None], np.arange(modes)
    values = eval_jacobi(np.maximum(m - order, 0), order, n + order, 2 * squares[:, None] - 1)
    return np.asarray(values * poch(m + n + 1, order) * (m >= order))


@lru_cache(maxsize=48)
def _radial(space: Disk, modes: int, radii: bytes, lowered: int, raised: int) -> Array:
    return space.radial(modes, np.frombuffer(radii), lowered, raised)


@lru_cache(maxsize=16)
def _radii(modes: int) -> tuple[Array, Array]:
    """Gauss's rule in r², of which a mean round the disk is a smooth function."""
    places, weights = legendre.leggauss(7 * modes // 2 + _SPARE_NODES)
    return np.sqrt((places + 1) / 2), weights / 2


@lru_cache(maxsize=16)
def _plain_grid(space: Disk, modes: int, stated: int, edge: bool) -> Grid:
    return _grid(space, modes, 4 * stated + 4, _radii(stated), edge, True)


def _grid(
    space: Disk, modes: int, angles: int, rule: tuple[Array, Array], edge: bool, resolved: bool
) -> Grid:
    around = 2 * pi * np.arange(angles) / angles, np.full(angles, 1 / angles)
    if not edge:
        return space.lattice(modes, [around, rule], resolved=resolved)
    side = np.arange(angles), len(rule[0]), 2 * around[1]  # its length, over the disk's area
    rules = [around, (np.append(rule[0], 1.0), np.append(rule[1], 0.0))]
    penalties = np.full((2, 2), space.penalty(space.stated(modes)))
    return space.lattice(modes, rules, [side], resolved=resolved, penalties=penalties)


def _angles_for(shapes: Shapes, radii: Array) -> int:
    """How many more the coefficients need; above the most if that is not enough."""
    points = radii[:, None] * np.exp(2j * pi * np.arange(2 * _MOST_ANGLES) / (2 * _MOST_ANGLES))
    highest = 0
    for coefficient in shapes.coefficients:
        waves = np.abs(np.fft.rfft(np.nan_to_num(coefficient(points, points)))).max(axis=0)
        highest = max([highest, *np.flatnonzero(waves > _RESOLVED * waves.max()).tolist()])
    return 4 * (highest // 4 + 1)


@lru_cache(maxsize=8)
def _eigenbasis(space: Zernike, count: int, leak: float) -> Array:
    """Each angular number by itself; positive near the centre."""
    modes, vectors = space.stated(count), np.zeros((count, count))
    radii, weights = _radii(modes)
    value, down, up = (
        space.radial(modes, np.append(radii, 1), *k) for k in ((0, 0), (1, 0), (0, 1))
    )
    slots, radial = space.pairs(np.arange(count))
    for slot in range(2 * modes - 1):
        n, own = (slot + 1) // 2, np.flatnonzero(slots == slot)
        stiffness = 2 * np.sum([own[n, :-1].T * weights @ own[n, :-1] for own in (down, up)], 0)
        stiffness += 2 * with_side(value[n, -1], (down + up)[n, -1], space.penalty(modes), leak)
        shapes = np.linalg.eigh(stiffness)[1]
        profiles = value[n] @ shapes
        first = np.argmax(np.abs(profiles) > 0.1 * np.abs(profiles).max(axis=0), axis=0)
        shapes *= np.sign(profiles[first, np.arange(modes)])
        vectors[np.ix_(own, own)] = shapes[np.ix_(radial[own], radial[own])]
    return vectors
