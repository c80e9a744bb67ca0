"""The letters of the linear analysis, chosen so that none is one of the model's own."""

from collections.abc import Iterable, Mapping

import numpy as np
import symengine as se

from contin._galerkin import Truncation
from contin._model import Model, X, latex_name, parameter_symbol, symbolic
from contin._model.formulas import Declined, Printer, bracketed, joined
from contin._model.linear import Reading, obstacle, state_symbol
from contin._typing import Expr

ROOT, MU, UNIFORM, MODE = se.symbols("root mu uniform mode")
_CHECKED = np.arange(4)  # modes


class Notation:
    """``show`` typesets an expression in the symbols of ``names``."""

    def __init__(self, model: Model) -> None:
        self.model, self.own = model, symbolic(model)
        self._taken = {*model.fields, *model.parameters, *model.definitions}
        self.root = self.fresh("lambda", "z", "zeta", "xi", "Lambda")
        self.mode, self.age = self.fresh("n", "k", "j", "m", "N"), self.fresh("s", "theta", "eta")
        mu = self.fresh("mu", "kappa", "nu", "sigma", "chi")
        star = "" if obstacle(self.own) else "^{*}"
        self.names: dict[Expr, str] = {
            **{parameter_symbol(k): latex_name(name) for k, name in enumerate(model.parameters)},
            **{state_symbol(k): latex_name(name) + star for k, name in enumerate(model.fields)},
            X: "x",
            MODE: self.mode,
        }
        self._last = {
            MU: f"{mu}_{{{self.mode}}}",
            UNIFORM: rf"\delta_{{{self.mode},0}}",
            ROOT: self.root,
        }

    def fresh(self, *choices: str) -> str:
        """The first letter that is free."""
        name = next((c for c in choices if c not in self._taken), None)
        self._taken.add(name or "")
        return latex_name(name) if name else rf"\hat{{{latex_name(choices[0])}}}"

    @property
    def show(self) -> Printer:
        """With the names that there are by now."""
        return Printer(self.names | self._last)

    def named(self, letter: str, below: str, above: str = "") -> Expr:
        """A new symbol. It is calligraphic, as no user's name can be."""
        symbol = se.Symbol(f"named{len(self.names)}")
        self.names[symbol] = rf"\mathcal{{{letter}}}_{{{below}}}" + f"^{{({above})}}" * bool(above)
        return symbol

    def indices(self, *fields: int) -> str:
        """Those of an entry of a matrix."""
        return ",".join(latex_name(self.model.fields[field]) for field in fields)

    def perturbation(self, reading: Reading) -> str:
        """As it stands in the linearised equations."""
        text = rf"\tilde{{{latex_name(self.model.fields[reading.field])}}}"
        lag, kernel = self.own.delays[reading.term], self.own.kernel_of[reading.term]
        if reading.term:
            ages = [f"-{self.age}"] * (kernel is not None)
            lags = [self.show(-part) for part in (lag.args if lag.is_Add else [lag]) if part != 0]
            text += bracketed(joined(["t", *lags, *ages]))
        pairs, odd = divmod(reading.order, 2)
        laplace = r"\Delta " if pairs == 1 else rf"\Delta^{{{pairs}}} " * bool(pairs)
        text = r"\partial_x " * odd + laplace + text
        text = rf"\left\langle {text}\right\rangle " if reading.mean else text
        if kernel is None:
            return text
        return rf"\int_0^\infty \mathcal{{K}}_{{{kernel + 1}}}({self.age})\,{text}\,d{self.age}"

    def transforms(self, powers: Iterable[tuple[int, int]]) -> str:
        """The product of the memory's transforms, from each term and its power."""
        lag, kernels = se.S.Zero, []
        for term, power in powers:
            lag += power * self.own.delays[term]
            if (kernel := self.own.kernel_of[term]) is not None and power:
                name = rf"\mathcal{{G}}_{{{kernel + 1}}}"
                kernels.append(name + f"^{{{power}}}" * (power > 1))
        delay = [rf"\mathrm{{e}}^{{{self.show(-ROOT * lag)}}}"] * (lag != 0)
        return r"\,".join([*delay, *kernels])


def kernel_transform(model: Model, place: int, values: Mapping[Expr, Expr]) -> Expr:
    """The Laplace transform of a kernel of mass 1."""
    kernel = symbolic(model).kernels[place]
    first, second = (se.sympify(n).xreplace(dict(values)) for n in kernel.numbers[:2])
    if kernel.diffusion == 0 and kernel.kind == "gamma":
        return (1 + ROOT * first) ** -second
    if kernel.diffusion == 0 and kernel.kind == "window":
        mass = first if second.is_zero else (1 - se.exp(-second * first)) / second
        return (1 - se.exp(-(ROOT + second) * first)) / ((ROOT + second) * mass)
    raise Declined(f"the {kernel.kind} kernel has no transform here")


def laplacian_eigenvalue(model: Model) -> Expr | None:
    """Minus that of the mode MODE. None unless the model's own space has these very numbers."""
    if (length := symbolic(model).length) is None:
        return None
    space = Truncation.of(model.truncate(1)).space
    if space.labels(_CHECKED).tolist() != _CHECKED.tolist():
        return None
    interval = np.allclose(space.eigenvalues(_CHECKED), -((np.pi * _CHECKED) ** 2))
    return (MODE * se.pi / length) ** 2 if interval else None
