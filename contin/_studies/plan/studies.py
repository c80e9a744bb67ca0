"""The [[studies]] of a model file, checked before anything is computed."""

import importlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from types import ModuleType
from typing import Any

from contin._errors import InputError
from contin._model import (
    Model,
    field_function,
    is_whole,
    known_name,
    model_from_dict,
    model_to_dict,
)
from contin._model import normalise_name as plain_name
from contin._simulation import find_engine
from contin._studies.plan.choice import Choice
from contin._studies.plan.keys import check_keys, choice, positive, typed, within
from contin._studies.plan.selection import SELECTION_KEYS, Selection, read_selection
from contin._studies.ranges import Ranges, checked_ranges, checked_step

# For each verb, the number of its ranges and its own keys.
VERBS = {
    "equilibria": (0, ()),
    "branch": (1, ("step",)),
    "diagram": (2, ("cycles", "step")),
    "orbits": (1, ("depth", "tolerance", "step")),
    "simulate": (0, ("until", "initial", "engine", "rtol", "atol", "samples", "lyapunov")),
    "converge": (0, ("study", "modes", "tolerance")),
}
_HEAD = ("name", "title", "verb")
_SETTING = ("set", "guess", "modes", "basis", "equations", "boundary", "definitions")
_OPEN = Choice()
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}")


@dataclass(frozen=True, eq=False)
class Study:
    """One entry, ready to compute."""

    name: str
    title: str
    verb: str
    settings: Mapping[str, Any]  # as written
    model: Model
    truncation: Choice = _OPEN
    vary: Ranges = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    earlier: "Study | None" = None  # the one that it starts from, or converges
    start: Selection | None = None


def read_studies(model: Model) -> dict[str, Study]:
    """The model's studies by name, in order."""
    studies: dict[str, Study] = {}
    tables = model.studies
    named = {table["name"] for table in tables if isinstance(table.get("name"), str)}
    for number, table in enumerate(tables, 1):
        verb = table.get("verb")
        default = f"{verb}-{number}" if verb in [*studies, *named] else str(verb)
        with within(f"study {number}" + (f" ({table['name']})" if "name" in table else "")):
            study = read_study({"name": default} | table, model, studies)
            if study.name.lower() in map(str.lower, studies):
                raise InputError(f"the name {study.name} is taken")
        studies[study.name] = study
    return studies


def read_study(table: Mapping[str, Any], model: Model, studies: Mapping[str, Study]) -> Study:
    """One table. It may refer to ``studies``."""
    verb = choice(table.get("verb"), "verb", VERBS)
    count, own = VERBS[verb]
    common = () if verb == "converge" else (*("vary",) * bool(count), *_SETTING, "start")
    check_keys(table, (*_HEAD, *common, *own))
    name = typed(table, "name", str, verb)
    if not _NAME.fullmatch(name):
        raise InputError("its name also names files: use up to 60 letters, digits, -, _ and .")
    settings = {key: value for key, value in table.items() if key not in _HEAD}
    head = (name, typed(table, "title", str, ""), verb, settings)
    if verb == "converge":
        target = earlier_study(table, studies)
        ladder = {"modes": checked_truncations(table.get("modes"))}
        tolerance = positive(table.get("tolerance", 1e-6), "tolerance")
        return Study(*head, target.model, _OPEN, {}, ladder | {"tolerance": tolerance}, target)
    earlier, start = _start(table, studies) if "start" in table else (None, None)
    model = earlier.model if earlier else _changed(model, table)
    given = Choice(table.get("modes"), typed(table, "basis", str))
    if given != _OPEN:
        system = model.truncate(given.modes, basis=given.basis)
        given = Choice(given.modes and system.modes, given.basis)
    vary = checked_ranges(model, typed(table, "vary", dict), {}, count) if count else {}
    options = {key: _option(key, table, model) for key in own if key in table}
    if check := getattr(_module(verb), "check_options", None):
        check(**options)
    if verb == "simulate" and "until" not in options:
        raise InputError("simulate needs until, the time to integrate to")
    return Study(*head, model, given, vary, options, earlier, start)


def earlier_study(table: Mapping[str, Any], studies: Mapping[str, Study]) -> Study:
    """The study that the key ``study`` names. It may be left out if there is only one."""
    names = [name for name, study in studies.items() if study.verb != "converge"]
    only = names[0] if len(names) == 1 else None
    return studies[choice(table.get("study", only), "study", names)]


def checked_truncations(modes: Any) -> int | tuple[int, ...] | None:
    """Several numbers of modes in order, or the largest alone."""
    if modes is None:
        return None
    several = not isinstance(modes, Integral | str) and hasattr(modes, "__len__")
    if several and not 2 <= len(modes) <= 64:
        raise InputError(f"modes must list from 2 to 64 truncations, not {len(modes)}")
    checked = sorted({_whole(n, "modes", 1, 2048) for n in (modes if several else [modes])})
    if len(checked) < 2 and (several or checked == [1]):
        raise InputError("there is nothing to compare at one truncation: give several modes")
    return tuple(checked) if several else checked[0]


def verb_function(verb: str) -> Callable[..., Any]:
    """The public function."""
    function: Callable[..., Any] = getattr(_module(verb), verb)
    return function


def _module(verb: str) -> ModuleType:
    """By name, since ``converge`` is one of the verbs and itself reads plans."""
    return importlib.import_module(
        getattr(importlib.import_module("contin._studies"), verb).__module__
    )


def _start(table: Mapping[str, Any], studies: Mapping[str, Study]) -> tuple[Study, Selection]:
    for key in table.keys() & set(_SETTING):
        raise InputError(f"a study with start takes over that study's model, so it has no {key}")
    start = typed(table, "start", dict)
    with within("start"):
        check_keys(start, ("study", *SELECTION_KEYS))
        earlier = earlier_study(start, studies)
        return earlier, read_selection(start, earlier.verb, earlier.vary, earlier.model.fields)


def _changed(model: Model, table: Mapping[str, Any]) -> Model:
    """The model with the study's own equations, ends, definitions, values and guess."""
    values = typed(table, "set", dict, {})
    if table.keys() & {"equations", "boundary", "definitions"}:
        data = model_to_dict(model)
        equations = typed(table, "equations", dict, {})
        data["equations"] |= {known_name(f, model.fields, "field"): e for f, e in equations.items()}
        ends = {
            known_name(f, model.fields, "field"): e
            for f, e in typed(table, "boundary", dict, {}).items()
        }
        data["boundary"] = data.get("boundary", {}) | ends
        data["definitions"] = data.get("definitions", {}) | typed(table, "definitions", dict, {})
        # Only here may set bring in new parameters; a misspelt one is reported as unused.
        data["parameters"] = dict(model.parameters) | {plain_name(k): v for k, v in values.items()}
        model = model_from_dict(data)
    return model.with_parameters(values).with_guess(typed(table, "guess", dict, {}))


def _option(key: str, table: Mapping[str, Any], model: Model) -> object:
    value = table[key]
    match key:
        case "cycles":
            return typed(table, key, bool)
        case "step":
            return checked_step(positive(value, key))
        case "depth" | "lyapunov" | "samples":
            return _whole(value, key, 2 * (key == "samples"), 10**8)
        case "engine":
            find_engine(typed(table, key, str))
            return value
        case "initial":
            for name, text in typed(table, key, dict).items():
                where = f"the history of {known_name(name, model.fields, 'field')}"
                if not callable(text):
                    field_function(model, text, time=True, where=where)
            return value
    return positive(value, key)


def _whole(value: Any, what: str, least: int, most: int) -> int:
    if not is_whole(value, least, most):
        raise InputError(f"{what} takes whole numbers from {least} to {most}, not {value!r}")
    return int(value)
