"""What either route hands over, and the circumstances in which it is read."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from contin._normal_forms.amplitudes import amplitude_terms
from contin._space import Space
from contin._typing import Array

QUINTIC_FORM = "quintic"  # in place of a type: two roots' amplitude equations to the fifth order
_DRIVEN = 1e-4  # of the critical rate: a slower response to a parameter is an error of location
_CANCELLED = 1e-7  # of the terms that make up a coefficient
_TAKES_PART = 1e-6  # of an eigenvector's largest scaled entry
_FAINT = 1e-5  # of the cubic terms, at the amplitude where those matter


@dataclass
class Reduction:
    """The equation on the centre manifold, not yet interpreted."""

    omega: tuple[float, ...]
    modes: tuple[int, ...]
    eigenfunctions: Array  # [critical, mode, field]
    peaks: Array  # [critical, field]: the eigenfunctions' largest moduli in space
    rate: float  # a typical inverse time of the critical roots
    values: dict[str, complex] = field(default_factory=dict)
    sizes: dict[str, float] = field(default_factory=dict)  # the same sums, without cancellation
    amounts: Array | None = None  # of each mode in the eigenfunctions, if not their coefficients
    dlambda: Array | None = None  # [critical, parameter]
    forcing: Array | None = None  # [parameter]: the constant term in a zero root's equation
    doubts: list[str] = field(default_factory=list)  # reasons not to classify
    # The terms up to the fifth order, where the cubic ones leave a question open; or why not.
    quintic: "Reduction | str" = "they were not computed"
    tail: float = 0.0  # the last modes' share in the manifold, where no number of them is exact

    def vanishes(self, name: str) -> bool:
        """Whether a coefficient's real part is zero, as far as rounding and location can tell."""
        return abs(self.values[name].real) <= _CANCELLED * self.sizes[name]

    def faint(self, quadratic: str, cubic: str) -> bool:
        """Whether a quadratic coefficient is zero, or nothing beside the cubic one.

        Symmetry leaves no terms to cancel, so it takes this second comparison to notice it.
        """
        bound = _FAINT * np.sqrt(self.sizes[cubic] * self.rate)
        return abs(self.values[quadratic]) <= max(bound, _CANCELLED * self.sizes[quadratic])

    def undamped(self) -> bool:
        """Whether b2 of a Bogdanov-Takens point is zero, or nothing beside the cubic terms."""
        bound = _FAINT * np.sqrt(self.sizes["a3"])
        return self.vanishes("b2") or abs(self.values["b2"]) <= bound

    def symmetric(self) -> bool:
        """Whether a zero root and a Hopf pair interact through cubic terms only."""
        return self.undriven() and self.faint("g200", "g300") and self.faint("g110", "g300")

    def undriven(self) -> bool:
        """Whether the pair's square has no part in the zero root's equation."""
        drive, own = abs(self.values["g011"]), self.sizes["g300"]
        bound = _FAINT * self.sizes["g021"] * np.sqrt(self.rate / own) if own else 0.0
        return bool(drive <= max(bound, _CANCELLED * self.sizes["g011"]))

    def strays(self, degrees: Sequence[int]) -> list[str]:
        """The terms of two roots' amplitude equations that break r_j → -r_j, and are not faint."""
        own = np.array([self.sizes["g11"], self.sizes["g22"]])
        # The amplitudes at which the cubic terms matter; a mode without any goes by the other's.
        own = np.where(own > 0, own, own.max() or np.inf)
        amplitudes = np.sqrt(self.rate / own)
        found = []
        for name, (j, powers) in amplitude_terms(self.omega, degrees).items():
            value = abs(self.values[name])
            if name[0] not in "gh" and value > _CANCELLED * self.sizes[name]:
                effect = value * np.prod(amplitudes**powers) / amplitudes[j]
                found += [name] * (not effect <= _FAINT * self.rate)
        return found

    def weigh_parameters(self, type: str, sizes: Array) -> list[complex] | None:
        """With a zero root: settle the rate, and whether parameters of these sizes drive that root.

        Where two branches cross, the result is each critical root's derivative by its coordinate.
        """
        assert self.forcing is not None and self.dlambda is not None
        cubic = next(name for name in ("c", "g300", "g11") if name in self.sizes)
        # The rate at which the cubic term balances a change of each parameter by its own size.
        driven = np.cbrt(self.sizes[cubic] * (self.forcing * sizes) ** 2)
        if not any(self.omega):
            # With one field the linear terms may all vanish at the point, which leaves no rate.
            scales = driven if type in ("fold", "cusp") else np.abs(self.dlambda) * sizes
            self.rate = float(scales.max(initial=self.rate))
        if len(self.omega) == 1:
            crossing = type == "branch_point" and not self.faint("b", "c")
            return [2 * self.values["b"].real] if crossing else None
        felt = (driven > _DRIVEN * self.rate) | (self.sizes[cubic] == 0)
        self.forcing = np.where(felt, self.forcing, 0.0)
        own, other = ("g200", "g110") if any(self.omega) else ("b111", "b212")
        if self.forcing.any() or self.faint(own, cubic):
            return None
        response = [2 * self.values[own].real, self.values[other]]
        return response[::-1] if self.omega[0] else response


@dataclass(frozen=True)
class Setting:
    """What the interpretation needs to know besides the coefficients."""

    fields: tuple[str, ...]
    vary: tuple[str, ...]
    units: Array  # of the fields
    sizes: Array  # of the parameters that vary
    space: Space
    constant: bool  # the equilibrium, in space
    pure: bool  # each eigenfunction is one mode
    finite_products: bool  # and a product of modes has finitely many
    unstable: int  # other roots to the right of the axis


def phase(eigenfunction: Array) -> complex:
    """The factor of modulus 1 that the convention divides out of coefficients [mode, field].

    In the mode that carries most, the first field that takes part gets a positive entry.
    """
    row = eigenfunction[np.argmax((np.abs(eigenfunction) ** 2).sum(axis=1))]
    entry = row[np.argmax(np.abs(row) > _TAKES_PART * np.abs(row).max())]
    return complex(entry / abs(entry))
