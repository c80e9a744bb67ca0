"""The letters of the linear analysis, chosen so that none is one of the model's own."""

from collections.abc import Iterable, Mapping

import symengine as se

from contin._model import X2, Model, Shape, X, latex_name, parameter_symbol, symbolic
from contin._model.display import SpatialPrinter, displayed, list_symbols
from contin._model.formulas import Declined, Printer, bracketed, joined
from contin._model.linear import Reading, obstacle, state_symbol
from contin._typing import Expr

ROOT, MU, UNIFORM, MODE, OTHER_MODE = se.symbols("root mu uniform mode other_mode")
MU_PARTS = se.symbols("mu_x mu_y")


class Notation:
    """``show`` typesets an expression in the symbols of ``names``."""

    def __init__(self, model: Model) -> None:
        self.model, self.own = model, displayed(model)
        self.planar = bool(self.own.shape and self.own.shape.planar)
        self._taken = {*model.fields, *model.parameters, *model.definitions}
        self.root = self.fresh("lambda", "z", "zeta", "xi", "Lambda")
        self.mode, self.age = self.fresh("n", "k", "j", "m", "N"), self.fresh("s", "theta", "eta")
        other = self.fresh("m", "l", "p", "q", "M") if self.planar else ""
        pair = (self.mode, other) if self.own.shape is Shape.DISK else (other, self.mode)
        self.label = ",".join(filter(None, pair))  # of a mode
        mu = self.fresh("mu", "kappa", "nu", "sigma", "chi")
        star = "" if obstacle(self.own) else "^{*}"
        self.names: dict[Expr, str] = {
            **{parameter_symbol(k): latex_name(name) for k, name in enumerate(model.parameters)},
            **{state_symbol(k): latex_name(name) + star for k, name in enumerate(model.fields)},
            **{symbol: latex_name(name) for name, symbol in list_symbols(model).items()},
            X: "x",
            X2: "y",
            MODE: self.mode,
            OTHER_MODE: other,
        }
        self._last = {
            MU: f"{mu}_{{{self.label}}}",
            **{part: f"{mu}^{{({axis})}}" for part, axis in zip(MU_PARTS, "xy", strict=True)},
            UNIFORM: rf"\delta_{{{f'({self.label})' if self.planar else self.label},0}}",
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
        return SpatialPrinter(self.names | self._last, self.planar)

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
        orders = zip("xy", (odd + reading.partials[0], reading.partials[1]), strict=True)
        slopes = (rf"\partial_{axis}" + f"^{{{k}}}" * (k > 1) + " " for axis, k in orders if k)
        text = "".join(slopes) + laplace + text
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
