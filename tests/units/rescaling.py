"""A model written in other units, by rewriting its text. Old = factor * new, throughout."""

import re
from dataclasses import dataclass, field

import numpy as np

import contin

_TOKEN = re.compile(r"\d+\.?\d*(?:e[-+]?\d+)?|\w+|\S")
_POWERS_OF_LENGTH = {"laplace": -2, "dx": -1, "dn": -1, "integral": 1}


@dataclass(frozen=True)
class Units:
    """Factors by the names of fields and parameters, and of t and x; and the parameters' shifts."""

    original: contin.Model
    factors: dict
    shifts: dict = field(default_factory=dict)

    @classmethod
    def drawn(cls, model, seed, shifts=None):
        """Each factor by itself from 1e-12 to 1e12, one in four of them at an end."""
        names = ["t", "x", *model.fields, *model.parameters]
        decades = np.random.default_rng(seed).uniform(-16, 16, len(names)).clip(-12, 12)
        return cls(model, dict(zip(names, (10**decades).tolist(), strict=True)), shifts or {})

    def new(self, name, old):
        return (old - self.shifts.get(name, 0)) / self.factors[name]

    def old(self, name, new):
        return new * self.factors[name] + self.shifts.get(name, 0)

    def ranges(self, ranges):
        return {name: tuple(self.new(name, end) for end in ends) for name, ends in ranges.items()}

    def profiles(self, given):
        """A guess or a history."""
        return {
            name: f"({self.text(value)})/{self.factors[name]!r}"
            if isinstance(value, str)
            else self.new(name, value)
            for name, value in given.items()
        }

    @property
    def model(self):
        old, factors = self.original, self.factors
        return contin.Model(
            {
                u: f"{factors['t'] / factors[u]!r}*({self.text(e)})"
                for u, e in old.equations.items()
            },
            {name: self.new(name, value) for name, value in old.parameters.items()},
            length=old.length and f"({self.text(old.length)})/{factors['x']!r}",
            boundary={
                u: {side: self.text(condition) for side, condition in sides.items()}
                for u, sides in old.boundary.items()
            },
            guess=self.profiles(old.guess),
        )

    def text(self, text):
        """The old expression's value, in the new variables."""
        return self._until_bracket(iter(_TOKEN.findall(text)))

    def _until_bracket(self, tokens):
        parts = []
        for token in tokens:
            if token == ")":
                break
            if token == "(":
                parts.append(self._call(parts.pop() if parts else "", self._until_bracket(tokens)))
            else:
                parts.append(token)
        return "".join(map(self._name, parts))

    def _call(self, name, inner):
        if name in self.original.fields:
            return f"({self.factors[name]!r}*{name}({self._argument(inner)}))"
        if name in _POWERS_OF_LENGTH:
            return f"({self.factors['x'] ** _POWERS_OF_LENGTH[name]!r}*{name}({inner}))"
        return f"{name}({inner})"

    def _argument(self, inner):
        """y, or t less a delay."""
        if inner == self._name("y"):
            return "y"
        return f"t + ({inner.removeprefix(self._name('t'))})/{self.factors['t']!r}"

    def _name(self, name):
        spatial = self.original.length is not None
        factor = self.factors.get(
            "x" if name == "y" and spatial and name not in self.factors else name
        )
        if factor is None:
            return name
        return f"({factor!r}*{name}{f' + {self.shifts[name]!r}' if name in self.shifts else ''})"
