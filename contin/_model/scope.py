"""The names that an expression may use, and advice on those it may not."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from contin._model.functions import FUNCTIONS, OPERATORS, function_name
from contin._model.names import did_you_mean
from contin._model.symbolic import Shape
from contin._model.syntax import Node
from contin._model.tokens import Source

INFINITY = ("inf", "Inf", "infinity", "Infinity", "∞")
NEUTRAL = "derivatives in time cannot appear on the right: neutral delays are not supported"
DISTRIBUTED = "a distributed delay names its variable and limits: integral(g*u(t-s), s, 0, inf)"


@dataclass(frozen=True)
class Definition:
    """A named subexpression, perhaps with arguments."""

    arguments: tuple[str, ...]
    source: Source
    tree: Node
    by_node: tuple["Definition", ...] = ()  # on a network, if it is a list


@dataclass(frozen=True)
class Scope:
    """A model's names. Fields and parameters map to their places."""

    fields: Mapping[str, int] = field(default_factory=dict)
    parameters: Mapping[str, int] = field(default_factory=dict)
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    shape: Shape | None = None
    nodes: int = 0

    @property
    def spatial(self) -> bool:
        """False for a plain DDE."""
        return self.shape is not None

    @property
    def planar(self) -> bool:
        """Whether y is a coordinate."""
        return self.shape is not None and self.shape.planar

    def __contains__(self, name: str) -> bool:
        return name in self.fields or name in self.parameters or name in self.definitions

    def unknown(self, name: str, *, called: bool) -> str:
        """The message for a name that is not declared."""
        known = [*self.parameters, *self.fields, *self.definitions]
        head = f"unknown {'function' if called else 'name'} {name[:60]!r}"
        advice = self._derivative(name, called) or self._product(name) or self._other(name, called)
        if advice:
            return f"{head}; {advice}"
        if called:
            functions = [
                *OPERATORS,
                "dy",
                "div",
                "grad",
                "diffuse",
                *FUNCTIONS,
                "Gamma",
                "factorial",
            ]
            listing = f". The functions are {', '.join(functions)}"
            if name in ("mod", "floor"):
                return f"{head}; write a season as a comparison, such as (cos(2*pi*t/T) > 0.9)"
            return head + (did_you_mean(name, [*functions, *known]) or listing)
        declare = " If it is a parameter, give it a value under [parameters]" if self.fields else ""
        return head + (did_you_mean(name, [*known, "pi"]) or ".") + declare

    def _derivative(self, name: str, called: bool) -> str | None:
        for stem in self.fields:
            if match := re.fullmatch(rf"{stem}_?(x{{1,4}})", name):
                pairs, odd = divmod(len(match[1]), 2)
                return f"write {'dx(' * odd}{'laplace(' * pairs}{stem}{')' * (pairs + odd)}"
            if name in (f"Delta{stem}", f"Delta_{stem}"):
                return f"write laplace({stem})"
            if name in (f"d{stem}", f"d2{stem}") and not called:
                return f"for a product write d*{stem}, and for a derivative in space dx({stem})"
            if name in (f"{stem}_t", f"{stem}_tt", f"d{stem}dt", f"{stem}dot", f"{stem}_dot"):
                return NEUTRAL
            if name in (f"{stem}_y", f"{stem}_yy"):
                return f"on a rectangle or a disk, write dy({stem}) or dy(dy({stem}))"
            if name in (f"{stem}_tau", f"{stem}tau"):
                return f"a delayed value is written {stem}(t-tau)"
        if called and name in ("dt", "ddt"):
            return NEUTRAL
        return None

    def _product(self, name: str) -> str | None:
        """``au`` for ``a*u``."""
        for cut in range(1, min(len(name), 100)):
            left, right = name[:cut], name[cut:]
            if left in self and (right in self or right == "pi" or function_name(right)):
                return f"a product needs *: write {left}*{right}"
        return None

    def _other(self, name: str, called: bool) -> str | None:
        if not called and function_name(name):
            return f"a function needs brackets: write {name}(...)"
        if not called and name in INFINITY:
            return "infinity can only be a limit, as in integral(g*u(t-s), s, 0, inf)"
        if not called and name in ("e", "E"):
            return f"for the exponential write exp(...); otherwise give {name} a value"
        if called and name.endswith("_"):
            return "write a subscript without braces, as in d_1; for u_{xx} write laplace(u)"
        if called and name in ("Delta", "lap", "dxx", "del2"):
            return "write laplace(...)"
        if called and name in ("diff", "D", "nabla"):
            return f"write dx(...) for a derivative in space; {NEUTRAL}"
        if called and name == "dz":
            return "space has at most two dimensions, x and y"
        if called and name in ("int", "integrate", "quad"):
            return f"integral(e) runs over y, and {DISTRIBUTED}"
        return None
