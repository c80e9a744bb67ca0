"""What was chosen of a truncation, apart from the model that it is for."""

from typing import NamedTuple

from contin._galerkin import System
from contin._model import Model


class Choice(NamedTuple):
    """None leaves it to the verb."""

    modes: int | None = None
    basis: str | None = None

    @classmethod
    def of(cls, source: Model | System) -> "Choice":
        """That of a verb's source."""
        if isinstance(source, Model):
            return cls()
        open = source.automatic and source.modes == source.model.truncate(basis=source.basis).modes
        return cls(None if open else source.modes, source.basis)

    def over(self, other: "Choice") -> "Choice":
        """With what it leaves open taken from the other."""
        return Choice(self.modes or other.modes, self.basis or other.basis)

    def source(self, model: Model) -> Model | System:
        """What a verb starts from."""
        return model.truncate(self.modes, basis=self.basis) if any(self) else model
