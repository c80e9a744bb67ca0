"""All of a model but its values, parsed once for each text."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import symengine as se

from contin._errors import InputError
from contin._model.domain import Domain, weight_name
from contin._model.ends.conditions import Reader
from contin._model.ends.table import Ends
from contin._model.equations import EquationTranslator
from contin._model.forcing import autonomous, period_test, timed_parts
from contin._model.names import checked_name, field_alone
from contin._model.network import Network
from contin._model.past.checks import Requirement, requirements
from contin._model.scope import Definition, Scope
from contin._model.symbolic import Condition, Symbolic, parameter_symbol
from contin._model.syntax import Node, parse
from contin._model.tokens import Source
from contin._model.translate import Translator
from contin._typing import Expr

_ROUNDING = 1e-15  # of the terms of a sum

Texts = tuple[tuple[str, str], ...]
Definitions = tuple[tuple[str, str | tuple[str, ...]], ...]  # a list has a value for each node
Constant = Callable[[Mapping[str, float]], float]


@dataclass(frozen=True, eq=False)
class Structure:
    """The text, its trees and its symbolic form, with the delays and the length as functions."""

    equations: Texts
    definitions: Definitions
    domain: Domain | None
    ends: Ends
    scope: Scope
    trees: tuple[Node, ...]
    end_trees: Mapping[tuple[int, int, str], tuple[Node, Node | None]]  # by field, side and text
    symbolic: Symbolic
    used: frozenset[str]
    delays: tuple[Constant, ...]
    delay_uses: tuple[str, ...]  # "u(t-tau)"
    sizes: tuple[tuple[Expr, Constant], ...]  # of the domain
    constrained: frozenset[str]  # the parameters that ``check`` looks at
    kernel_uses: tuple[str, ...]
    requirements: tuple[tuple[Requirement, Constant], ...]
    period_text: str | None
    period: Constant | None
    stand_in: tuple[float | None] | None = None  # the argument of ``autonomous``, if it is one

    def check(self, values: Mapping[str, float]) -> None:
        """Refuse a negative delay, a bad kernel or period, and a length that is not positive."""
        for (number, holds, fault), value_of in self.requirements:
            if not holds(value_of(values)) and not self._is_zero(number, values):
                raise InputError(fault.format(self._at(number, values)))
        for place, delay in enumerate(self.delays):
            lag, plain = self.symbolic.delays[place], self.symbolic.kernel_of[place] is None
            if not 0 <= (value := delay(values)) < np.inf and not self._is_zero(lag, values):
                fault = "negative" if value < 0 else "not a finite number"
                raise InputError(
                    f"the {'delay' if plain else 'shortest delay'} in {self.delay_uses[place]} is "
                    f"{fault} ({value:g}){self._at(lag, values)}; it must be zero or positive"
                )
        for place, (size, value_of) in enumerate(self.sizes):
            if self.domain and not 0 < (value := value_of(values)) < np.inf:
                raise InputError(
                    f"the domain's {self.domain.size_names[place]} {self.domain.sizes[place]} is "
                    f"{value:g}{self._at(size, values)}; it must be positive"
                )
        if self.period is not None:
            self._check_period(self.period(values), values)

    def _check_period(self, period: float, values: Mapping[str, float]) -> None:
        head = f"the forcing's period {self.period_text} is {period:.9g}"
        if not 0 < period < np.inf:
            raise InputError(f"{head}{self._at(self.symbolic.period, values)}; it must be positive")
        if not self._repeats(list(values.values()), period):
            moving = se.Add(*map(abs, timed_parts(self.symbolic.expressions)))
            raise InputError(
                f"{head}, but the equations do not repeat after that time{self._at(moving, values)}"
                '. Give it exactly, as in period = "2*pi/w" for cos(w*t)'
            )

    @functools.cached_property
    def _repeats(self) -> Callable[[Sequence[float], float], bool]:
        return period_test(self.symbolic)

    def _is_zero(self, delay: Expr, values: Mapping[str, float]) -> bool:
        """Whether a sum's terms cancel but for rounding, as 0.3 - 0.1 - 0.2 do."""
        parts = delay.args if delay.is_Add else ()
        terms = [_constant(part, self.symbolic.parameters)(values) for part in parts]
        return abs(sum(terms)) < _ROUNDING * sum(map(abs, terms))

    def _at(self, expression: Expr, values: Mapping[str, float]) -> str:
        names = _parameters_in(expression, self.symbolic.parameters)
        return " at " * bool(names) + ", ".join(f"{name} = {values[name]:g}" for name in names)


@functools.lru_cache(maxsize=512)
def structure(
    equations: Texts,
    parameters: tuple[str, ...],
    domain: Domain | None,
    definitions: Definitions,
    ends: Ends,
    period: str | None = None,
) -> Structure:
    """Parse and check. The names of fields and parameters come in their plain spelling."""
    scope = _scope(tuple(dict(equations)), parameters, definitions, domain)
    sources = [Source(text, f"the equation for {field}") for field, text in equations]
    trees = tuple(map(parse, sources))
    _check_keys(scope, trees)
    roots = list(trees)

    def constant(text: str | None, where: str) -> Expr | None:
        if text is None:
            return None
        roots.append(parse(source := Source(text, where)))
        return Translator(scope).translate(roots[-1], source)

    network = _network(domain, constant)
    translator = EquationTranslator(scope, network)
    rhs = tuple(map(translator.translate, trees, sources))
    named = zip(domain.sizes, domain.size_names, strict=True) if domain else ()
    sizes = [constant(text, f"the domain's {name}") for text, name in named]
    cycle = constant(period, "the forcing's period")
    conditions, end_trees = tuple[Condition, ...](), {}
    if ends and domain:
        reader = Reader(translator, rhs, domain.shape)
        ends = reader.spelled_out(ends)
        conditions, end_trees = reader.conditions(ends), reader.trees
        roots += [tree for pair in end_trees.values() for tree in pair if tree is not None]
    delays, kernel_of = zip(*translator.terms, strict=True)
    kernels = tuple(translator.kernels)
    model = Symbolic(
        tuple(scope.fields), parameters, delays, None, rhs, conditions, kernels, kernel_of, cycle
    )
    model = _placed(model, domain, sizes, network)
    if period is not None and not model.timed:
        raise InputError("[forcing] gives a period, but no equation holds t")
    needs = list(requirements(translator.kernels, model.expressions))
    checked = [*delays, *(need.number for need in needs), *sizes]
    checked += [] if cycle is None else [cycle, *timed_parts(model.expressions)]
    return Structure(
        equations=equations,
        definitions=definitions,
        domain=domain,
        ends=ends,
        end_trees=end_trees,
        scope=scope,
        trees=trees,
        symbolic=model,
        used=names_used(roots, scope),
        delays=tuple(_constant(delay, parameters) for delay in delays),
        delay_uses=tuple(translator.terms.values()),
        sizes=tuple((size, _constant(size, parameters)) for size in sizes),
        constrained=frozenset(name for e in checked for name in _parameters_in(e, parameters)),
        kernel_uses=tuple(translator.kernels.values()),
        requirements=tuple((need, _constant(need.number, parameters)) for need in needs),
        period_text=period,
        period=None if cycle is None else _constant(cycle, parameters),
    )


def _network(domain: Domain | None, constant: Callable[[str, str], Expr]) -> Network | None:
    if domain is None or not domain.nodes:
        return None
    known: dict[float | str, Expr] = {}
    for row, column, weight in domain.weights:
        if weight not in known:
            text = isinstance(weight, str)
            known[weight] = (
                constant(str(weight), weight_name(row, column)) if text else se.S(weight)
            )
    return Network(domain.nodes, ((row, column, known[w]) for row, column, w in domain.weights))


def _placed(
    model: Symbolic, domain: Domain | None, sizes: list[Expr], network: Network | None
) -> Symbolic:
    if domain is None:
        return model
    model = replace(model, shape=domain.shape)
    if network is None:
        return replace(model, length=sizes[0], height=sizes[-1] if domain.shape.planar else None)
    return replace(model, length=se.S.One, graph=network.graph, couplings=tuple(network.matrices))


def check_nodes(nodes: int, count: int, where: str) -> None:
    """Refuse a list that does not have one value for each node of a network."""
    if count != nodes or not nodes:
        rule = f"the network has {nodes} nodes" if nodes else "only a network takes a list"
        raise InputError(f"{where} is a list of {count}, but {rule}")


@functools.lru_cache(maxsize=64)
def stand_in(own: Structure, time: float | None, values: tuple[float, ...]) -> Structure:
    """With the autonomous equations for a time, or the unforced ones."""
    equations = autonomous(own.symbolic, time, values)
    return replace(own, symbolic=equations, period=None, stand_in=(time,))


def names_used(trees: Sequence[Node], scope: Scope) -> frozenset[str]:
    """The names in the trees and in the definitions that they reach."""
    used: set[str] = set()
    waiting = [name for tree in trees for name in tree.names()]
    while waiting:
        name = waiting.pop()
        if name not in used and (definition := scope.definitions.get(name)):
            waiting += definition.tree.names() - set(definition.arguments)
        used.add(name)
    return frozenset(used)


def _scope(
    fields: tuple[str, ...], parameters: tuple[str, ...], texts: Definitions, domain: Domain | None
) -> Scope:
    shape, nodes = (domain.shape, domain.nodes) if domain else (None, 0)
    definitions = [_definition(head, text, nodes) for head, text in texts]
    roles = {"t": "time"} | ({"x": "the position in the domain"} if shape and not nodes else {})
    declared = {"a field": fields, "a parameter": parameters}
    for role, names in (declared | {"a definition": tuple(n for n, _ in definitions)}).items():
        for name in names:
            if name in roles:
                raise InputError(f"{name} is both {roles[name]} and {role}: rename one")
            roles[name] = role
    places = [{name: place for place, name in enumerate(names)} for names in declared.values()]
    return Scope(places[0], places[1], dict(definitions), shape, nodes)


def _definition(head: str, text: str | tuple[str, ...], nodes: int) -> tuple[str, Definition]:
    """``head`` is ``f`` or ``f(a, b)``."""
    match = re.fullmatch(r"([^(]*)\(([^()]*)\)\s*", head)
    name = checked_name(match[1] if match else head, "definition")
    listed = match[2].split(",") if match else []
    arguments = tuple(checked_name(argument, "definition's argument") for argument in listed)
    if len(set(arguments)) < len(arguments):
        raise InputError(f"the definition {head} names an argument twice")
    where = f"the definition of {name}"
    if isinstance(text, str):
        return name, Definition(arguments, source := Source(text, where), parse(source))
    check_nodes(nodes, len(text), where)
    if arguments:
        raise InputError(f"{where} is a list, so it cannot take arguments")
    sources = [Source(item, f"{where} at node {node}") for node, item in enumerate(text)]
    items = tuple(Definition((), source, parse(source)) for source in sources)
    tree = Node("list", "", tuple(item.tree for item in items), 0, 0)
    return name, Definition((), Source(", ".join(text), where), tree, items)


def _check_keys(scope: Scope, trees: Sequence[Node]) -> None:
    """Catch ``u_t = "..."`` for ``u = "..."``."""
    unknown = {name for name in names_used(trees, scope) if name not in scope}
    for key in scope.fields:
        match = re.fullmatch(r"(\w+?)(?:_t|_?dot)|d(\w+?)(?:_?dt)?", key)
        if match and (stem := match[1] or match[2]) in unknown:
            raise field_alone(stem)


def _parameters_in(expression: Expr, parameters: tuple[str, ...]) -> list[str]:
    places = (int(s.name[1:]) for s in expression.free_symbols if s.name[0] == "p")
    return [parameters[place] for place in sorted(places)]


def _constant(expression: Expr, parameters: tuple[str, ...]) -> Constant:
    """An expression in the parameters as a quick function of their values."""
    names = _parameters_in(expression, parameters)
    if not names:
        value = float(expression)
        return lambda values: value
    if len(names) == 1:
        name = names[0]
        factor = expression / parameter_symbol(parameters.index(name))
        if not factor.free_symbols:
            scale = float(factor)
            return lambda values: scale * values[name]
    symbols = [parameter_symbol(parameters.index(name)) for name in names]
    function = se.Lambdify(symbols, [expression], real=True, backend="lambda")
    return lambda values: float(function([values[name] for name in names])[0])
