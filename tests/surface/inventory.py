"""What programs can rely on, a line each. ``python -m surface.inventory``, in tests/, adds what is
new to released.txt. No line is ever taken out of that file."""

import contextlib
import inspect
import io
import json
import re
import warnings
from importlib.metadata import entry_points
from pathlib import Path

import zoo
from storage.every_kind import every_kind

import contin
import contin.bridges
from contin._cli import main

RELEASED = Path(__file__).with_name("released.txt")
_PROTOCOLS = ("__getitem__", "__iter__", "__len__")


def names():
    """Exports, their members and bases, and every argument with its place and default."""
    for module in (contin, contin.bridges):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            yield f"name {path}"
            yield from _members(path, item) if inspect.isclass(item) else _arguments(path, item)
    for group in ("contin.engines", "contin.exporters"):
        yield from (f"name {group}:{name}" for name in entry_points(group=group).names)


def _members(path, kind):
    bases = [base.__name__ for base in kind.__mro__[1:]]
    yield from (f"name {path} is a {b}" for b in bases if b in (*contin.__all__, "ValueError"))
    if issubclass(kind, BaseException):
        return
    if not issubclass(kind, contin.Result):  # results are made by verbs alone
        yield from _arguments(path, kind)
    for name in {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}:
        if not name.startswith("_") or name in _PROTOCOLS:
            yield f"name {path}.{name}"
            if inspect.isfunction(member := getattr(kind, name, None)):
                yield from _arguments(f"{path}.{name}", member)


def _arguments(path, function):
    """A new argument without a default would break old calls, so the required ones are one line."""
    required = []
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name.startswith("_"):
            continue
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"name {path}({'**' if each.kind is each.VAR_KEYWORD else '*'})"
            continue
        default = "" if each.default is each.empty else f"={each.default!r}"
        required += [each.name] * (not default)
        if each.kind is not each.KEYWORD_ONLY:
            yield f"name {path}(at {place}: {each.name}{default})"
        if each.kind is not each.POSITIONAL_ONLY:
            yield f"name {path}({each.name}{default})"
    yield f"name {path} requires ({', '.join(required)})"


def flags():
    """Each verb, with the flags and the choices that its usage line shows."""
    for verb in re.findall(r"^ {4}(\w+)\s", _printed("--help"), re.MULTILINE):
        usage = _printed(verb, "--help").partition("\n\n")[0]
        yield f"flag contin {verb}"
        for flag, choices in re.findall(r"(--[\w-]+)(?:\s+\{(.*?)\})?", usage):
            yield f"flag contin {verb} {flag}"
            yield from (f"flag contin {verb} {flag} {c}" for c in choices.split(",") if c)


def _printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        main(words)
    return text.getvalue()


def keys():
    """The JSON of each kind of result, of each type of point, and of commands with no result."""
    found = {name: result.to_json() for name, result in every_kind().items()}
    found["models"] = json.loads(_printed("models", "--json"))
    found["models"]["models"] = [dict.fromkeys(model) for model in found["models"]["models"]]
    found["error"] = json.loads(_printed("equilibria", "no-such-model", "--json"))
    for name, data in found.items():
        yield from _paths(f"key {name}", data)
    for result in _with_every_type_of_point():
        for point in result.points():
            yield from _paths(f"key {point.type}", point.to_json()["points"][0], point)


def _with_every_type_of_point():
    yield contin.diagram(zoo.TWO_CELLS, a=(0, 0.4), c=(0.4, 0.9))
    yield contin.diagram(zoo.CUSP, q12=(1, 2.5), e1=(-0.6, 0.6))
    yield contin.diagram(zoo.BRUSSELATOR, D=(0.2, 0.5), B=(2, 4))
    yield contin.branch(zoo.BRUSSELATOR, B=(2, 4))
    yield contin.branch(zoo.CUSP, e1=(-0.6, 0.6))
    yield contin.branch(zoo.CUSP.with_parameters(q12=1), e1=(-0.6, 0.6))
    yield contin.branch(contin.Model({"u": "u*(r - u)"}, {"r": 1}), r=(-1, 2))
    yield contin.orbits(zoo.MACKEY_GLASS, tau=(0.4, 1.4), depth=0, step=0.2)


def _paths(path, data, point=None):
    """With a point, the names of its own model are left out."""
    own = () if point is None else (*point.parameters, *point.system.fields)
    if isinstance(data, dict):
        named = data.keys() <= set(own)
        for key, item in () if named else data.items():
            yield f"{path}.{key}"
            yield from _paths(f"{path}.{key}", item, point)
    elif isinstance(data, list):
        for item in data:
            yield from _paths(f"{path}[]", item, point)


def gone(lines, present):
    """Those of the lines that no longer hold. A required argument may have become optional."""
    present = set(present)
    optional = {re.sub(r"=.*\)$", ")", line) for line in present}
    needs = dict(map(_required, filter(lambda line: " requires " in line, present)))

    def holds(line):
        if " requires " not in line:
            return line in present or line in optional
        name, given = _required(line)
        return name in needs and needs[name] <= given

    return sorted(line for line in lines if not holds(line))


def _required(line):
    name, _, listed = line.partition(" requires ")
    return name, set(re.findall(r"\w+", listed))


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    warnings.simplefilter("ignore", contin.ContinWarning)
    lines = sorted({*released(), *names(), *flags(), *keys()})
    RELEASED.write_text("\n".join(lines) + "\n", encoding="utf-8")
