"""A model together with a number of modes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral

from contin._errors import InputError
from contin._model import Model, symbolic
from contin._space import Space, space_of

MAX_MODES = 2048


@dataclass(frozen=True)
class System:
    """A model truncated to the modes 0 … ``modes`` - 1. Made by ``Model.truncate``.

    A plain DDE always has one mode.
    """

    model: Model
    modes: int
    # True where contin chose the modes, and may add more when a study restarts from here.
    automatic: bool = field(default=False, compare=False, kw_only=True)

    def __post_init__(self) -> None:
        whole = isinstance(self.modes, Integral) and not isinstance(self.modes, bool)
        if not whole or not 1 <= self.modes <= MAX_MODES:
            raise InputError(
                f"modes must be a whole number from 1 to {MAX_MODES}, not {self.modes!r}"
            )
        object.__setattr__(self, "modes", int(self.modes) if self.spatial else 1)

    @property
    def spatial(self) -> bool:
        """False for a plain DDE."""
        return self._space.spatial

    @property
    def _space(self) -> Space:
        return space_of(symbolic(self.model))

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields."""
        return self.model.fields

    @property
    def parameters(self) -> Mapping[str, float]:
        """The parameters' values."""
        return self.model.parameters

    def with_parameters(
        self, values: Mapping[str, float | str] | None = None, /, **more: float | str
    ) -> "System":
        """The same truncation at other parameter values."""
        model = self.model.with_parameters(values, **more)
        return System(model, self.modes, automatic=self.automatic)
