"""Which space a model lives on."""

from contin._model import Symbolic
from contin._space.base import Space
from contin._space.cosine import Cosines
from contin._space.plain import Plain

# The first that suits a model is taken.
KINDS: list[Space] = [
    Plain(),
    Cosines(),
]


def space_of(model: Symbolic) -> Space:
    """The space for a model's domain and ends."""
    return next(space for space in KINDS if space.suits(model))
