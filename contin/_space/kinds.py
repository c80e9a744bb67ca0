"""Which space a model lives on."""

from dataclasses import replace

from contin._errors import InputError
from contin._model import Symbolic, did_you_mean
from contin._space.base import Space
from contin._space.cosine import Cosines
from contin._space.disk import Bessel, Zernike
from contin._space.fourier import Fourier
from contin._space.network import Network
from contin._space.plain import Plain
from contin._space.polynomial import Polynomials
from contin._space.rectangle import Rectangle

# The first that suits a model is taken, unless another is named.
KINDS: list[Space] = [
    Plain(),
    Cosines(),
    Polynomials(),
    Fourier(),
    Rectangle(Cosines()),
    Rectangle(Polynomials()),
    Rectangle(Fourier()),
    Bessel(),
    Zernike(),
    Network(),
]


def spaces_of(model: Symbolic) -> list[Space]:
    """Those that suit a model's domain and ends, the usual one first."""
    return [space for space in KINDS if space.suits(model)]


def space_of(model: Symbolic, basis: str | None = None) -> Space:
    """The space with this basis, not yet broken. A plain DDE has one space, whatever is named."""
    names = list(dict.fromkeys(space.name for space in KINDS if space.name))
    if basis is not None and basis not in names:
        advice = did_you_mean(str(basis), names) or "."
        raise InputError(f"unknown basis {basis!r}{advice} The bases are {', '.join(names)}")
    suitable = spaces_of(model)
    for space in suitable:
        if basis in (None, space.name) or not space.spatial:
            return space
    fault = f"is not for a {model.shape and model.shape.value}"
    if any(space.name == basis and space.suits(replace(model, conditions=())) for space in KINDS):
        fault = "needs zero slope at both ends, and [boundary] asks for other ends"
    raise InputError(f"the {basis} basis {fault}. Use the {suitable[0].name} basis")
