"""The model: equations, parameter values and a guess."""

import copy
import math
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from contin._errors import InputError
from contin._model import limits
from contin._model.domain import read_domain
from contin._model.ends.table import read_ends, written
from contin._model.forcing import period_text
from contin._model.names import known_name, normalise_name
from contin._model.numbers import expression_text, parse_number
from contin._model.profiles import guess_value, is_list
from contin._model.structure import Structure, names_used, stand_in, structure
from contin._model.symbolic import Shape, Symbolic
from contin._model.syntax import parse
from contin._model.tables import Tables, Values, as_table, as_tables, as_text, by_name, merged
from contin._model.tokens import Source

if TYPE_CHECKING:
    from contin._galerkin import System


class _ByName(dict[str, Any]):
    """Finds ``tau`` when asked for ``τ``."""

    def __missing__(self, key: object) -> Any:
        if isinstance(key, str) and normalise_name(key) in self:
            return self[normalise_name(key)]
        raise KeyError(key)


class Model:
    """Reaction-diffusion equations with delays, and the values of their parameters.

    ``equations`` maps each field to its time derivative, as text. With a ``length`` the fields live
    on (0, length), with zero slope at the ends unless ``boundary`` says otherwise. ``domain`` is
    the [domain] table, for any shape: ``{"rectangle": [2, 1]}``. With neither, the model is a plain
    DDE. ``forcing={"period": ...}`` gives the period of equations that hold t.
    ``definitions`` name subexpressions, ``guess`` picks the equilibrium to start from, and
    ``studies`` and ``claims`` are the tables that ``contin.run`` works through. A model never
    changes.

    >>> Model({"u": "d*laplace(u) + u*(1 - u(t-tau))"}, {"d": 1, "tau": 2}, length="pi").fields
    ('u',)
    """

    __slots__ = ("_guess", "_notes", "_structure", "_values")

    def __init__(
        self,
        equations: Mapping[str, str],
        parameters: Values | None = None,
        *,
        length: float | str | None = None,
        domain: Mapping[str, Any] | None = None,
        boundary: Mapping[str, Any] | str | None = None,
        forcing: Values | None = None,
        guess: Mapping[str, Any] | None = None,
        definitions: Mapping[str, Any] | None = None,
        name: str = "model",
        description: str = "",
        studies: Iterable[Mapping[str, Any]] = (),
        claims: Iterable[Mapping[str, Any]] = (),
    ) -> None:
        texts = by_name(equations, "equations", "field", limits.FIELDS)
        if not texts:
            raise InputError('a model needs [equations], such as u = "r*u*(1 - u(t-tau))"')
        values = by_name(parameters, "parameters", "parameter", limits.NAMES)
        heads = as_table(definitions, "definitions", limits.NAMES)
        place = read_domain(domain, length)
        self._structure: Structure = structure(
            tuple((k, expression_text(v, f"the equation for {k}")) for k, v in texts.items()),
            tuple(values),
            place,
            tuple((str(k), _texts(v, f"the definition of {k}")) for k, v in heads.items()),
            read_ends(boundary, tuple(texts), place.shape if place else None),
            period_text(forcing),
        )
        self._values = _ByName({key: self._number(key, value) for key, value in values.items()})
        self._structure.check(self._values)
        self._guess = self._guessed(_ByName(), as_table(guess, "guess", limits.FIELDS))
        self._notes = (
            as_text(name, "name"),
            as_text(description, "description"),
            as_tables(studies, "studies"),
            as_tables(claims, "claims"),
        )

    @property
    def name(self) -> str:
        """The model's name: any text."""
        return self._notes[0]

    @property
    def description(self) -> str:
        """What the model is, in words."""
        return self._notes[1]

    @property
    def studies(self) -> Tables:
        """The ``[[studies]]`` tables, as written."""
        return copy.deepcopy(self._notes[2])

    @property
    def claims(self) -> Tables:
        """The ``[[claims]]`` tables, as written."""
        return copy.deepcopy(self._notes[3])

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields."""
        return self._structure.symbolic.fields

    @property
    def equations(self) -> Mapping[str, str]:
        """Each field's time derivative, as written."""
        return MappingProxyType(_ByName(self._structure.equations))

    @property
    def definitions(self) -> Mapping[str, Any]:
        """The named subexpressions, as written."""
        return MappingProxyType(dict(self._structure.definitions))

    @property
    def length(self) -> str | None:
        """The length of an interval or a ring, as written; else None."""
        domain = self._structure.domain
        return domain.sizes[0] if domain and domain.size_names == ("length",) else None

    @property
    def domain(self) -> Mapping[str, Any]:
        """The [domain] table as written; empty for a plain DDE."""
        domain = self._structure.domain
        return MappingProxyType(domain.table() if domain else {})

    @property
    def boundary(self) -> Mapping[str, Mapping[str, str | list[str]]]:
        """The conditions that were given, by field and side, as written."""
        return MappingProxyType(_ByName(written(self._structure.ends, symbolic(self).sides)))

    @property
    def forcing(self) -> Mapping[str, str]:
        """The [forcing] table as written; empty if there is none."""
        text = self._structure.period_text
        return MappingProxyType({} if text is None else {"period": text})

    @property
    def parameters(self) -> Mapping[str, float]:
        """The parameters' values."""
        return MappingProxyType(self._values)

    @property
    def guess(self) -> Mapping[str, Any]:
        """For each field that has one, a number or an expression in x and the parameters."""
        return MappingProxyType(self._guess)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What looks like a slip in the model, such as a parameter that nothing uses."""
        scope = self._structure.scope
        items = (item for v in self._guess.values() for item in (v if is_list(v) else [v]))
        texts = [Source(text, "") for text in items if isinstance(text, str)]
        used = self._structure.used | names_used([parse(text) for text in texts], scope)
        found = [
            f"the {what} {name} is unused: no equation mentions it"
            for what, names in (("parameter", scope.parameters), ("definition", scope.definitions))
            for name in names
            if name not in used
        ]
        if "pi" in scope and not math.isclose(self._values.get("pi", 0), math.pi, rel_tol=1e-3):
            found.append("pi is one of the model's own names, so it does not mean 3.14159... here")
        return tuple(found)

    def with_parameters(self, values: Values | None = None, /, **more: float | str) -> "Model":
        """The same model at other parameter values."""
        changed, constrained = _ByName(self._values), False
        for key, value in merged(values, more, "parameters").items():
            name = key if key in changed else self._parameter(key)
            quick = isinstance(value, float) and math.isfinite(value)
            changed[name] = float(value) if quick else self._number(name, value)
            constrained |= name in self._structure.constrained
        if constrained:
            self._structure.check(changed)
        return self._with(changed, self._guess)

    def with_guess(self, values: Mapping[str, Any] | None = None, /, **more: Any) -> "Model":
        """The same model with another guess for some or all of the fields."""
        return self._with(self._values, self._guessed(self._guess, merged(values, more, "guess")))

    def truncate(self, modes: int | None = None, *, basis: str | None = None) -> "System":
        """The Galerkin truncation onto this many functions of a basis, in each direction.

        The basis is by default the Laplacian's eigenfunctions, where the ends have zero slope, and
        else "polynomial". With no ``modes``, each verb chooses their number. A network keeps all.
        """
        from contin._galerkin import System, automatic_system

        if modes is None:
            return automatic_system(self, basis)
        system = System(self, modes, basis=basis)
        return (
            System(self, nodes, basis=basis) if (nodes := self._structure.scope.nodes) else system
        )

    def _with(self, values: _ByName, guess: _ByName) -> "Model":
        other = object.__new__(Model)
        other._structure, other._notes = self._structure, self._notes
        other._values, other._guess = values, guess
        return other

    def _parameter(self, key: str) -> str:
        if isinstance(key, str) and normalise_name(key) in self._structure.scope.definitions:
            raise InputError(f"{key} is a definition: set the parameters that it is made of")
        return known_name(key, self._values, "parameter")

    def _number(self, name: str, value: object) -> float:
        return parse_number(value, f"the parameter {name}", self._structure.scope.parameters)

    def _guessed(self, old: Values, changes: Mapping[str, Any]) -> _ByName:
        new: dict[str, Any] = dict(old)
        for key, value in changes.items():
            field = known_name(key, self.fields, "field")
            new[field] = guess_value(self._structure.scope, value, f"the guess for {field}")
        return _ByName({field: new[field] for field in self.fields if field in new})

    def _identity(self) -> tuple[object, ...]:
        text: tuple[object, ...] = (
            self._structure.equations,
            self._structure.definitions,
            self._structure.domain,
        )
        text += (self._structure.ends, self._structure.period_text, self._structure.stand_in)
        return self.name, text, tuple(self._values.items()), tuple(self._guess.items())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return self._identity() == other._identity() and self._notes == other._notes

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        from contin._model.layout import model_from_dict, model_to_dict

        return model_from_dict, (model_to_dict(self),)

    def __repr__(self) -> str:
        ends = "" if self._structure.ends or not symbolic(self).sides else " with no-flux ends"
        lines = [f"Model {self.name}{f' on {domain_words(self)}' * bool(self.domain)}{ends}"]
        lines += [f"d{field}/dt = {' '.join(e.split())}" for field, e in self.equations.items()]
        lines += condition_lines(self)
        lines += [f"forced with the period {text}" for text in self.forcing.values()]
        lines += [f"{head} = {text}" for head, text in self.definitions.items()]
        if self._values:
            lines.append(", ".join(f"{name}={value:.10g}" for name, value in self._values.items()))
        return "\n  ".join(lines)


def _texts(value: Any, where: str) -> str | tuple[str, ...]:
    if is_list(value):
        return tuple(expression_text(item, where) for item in value)
    return expression_text(value, where)


def domain_words(model: Model) -> str:
    """Its shape and sizes; empty for a plain DDE."""
    return str(model._structure.domain or "")


def symbolic(model: Model) -> Symbolic:
    """The parsed equations: one instance for all models with the same text."""
    return model._structure.symbolic


def condition_lines(model: Model) -> list[str]:
    """The [boundary] table in words, a line for each field and side."""
    return [
        f"{field} on the {symbolic(model).sides[side]}: {' '.join(', '.join(texts).split())}"
        for field, side, texts in model._structure.ends
    ]


def delay_values(model: Model) -> tuple[float, ...]:
    """The values of ``symbolic(model).delays``."""
    return tuple(delay(model._values) for delay in model._structure.delays)


def kernel_uses(model: Model) -> tuple[str, ...]:
    """The text of the integral in which each of ``symbolic(model).kernels`` first stands."""
    return model._structure.kernel_uses


def forcing_period(model: Model) -> float | None:
    """Its value, or None if the model gives none."""
    period = model._structure.period
    return None if period is None else period(model._values)


def unforced(model: Model, time: float | None = None) -> Model:
    """An autonomous model that stands in for one with t, on average or at one time.

    It keeps the original's text, so it must not become part of a result.
    """
    if not symbolic(model).timed:
        return model
    other = model._with(model._values, model._guess)
    other._structure = stand_in(model._structure, time, tuple(model.parameters.values()))
    return other


def length_value(model: Model) -> float | None:
    """The domain's length, its area or its number of nodes; None for a plain DDE."""
    if (domain := model._structure.domain) is None:
        return None
    sizes = [value_of(model._values) for _, value_of in model._structure.sizes]
    if domain.shape is Shape.DISK:
        return math.pi * sizes[0] ** 2
    return float(domain.nodes or math.prod(sizes))
