"""The shape of the [boundary] table: by field, then by side, then a list of texts."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from contin._errors import InputError
from contin._model import limits
from contin._model.names import did_you_mean, known_name, shorten
from contin._model.numbers import expression_text
from contin._model.symbolic import SIDES, Shape

Ends = tuple[tuple[str, int, tuple[str, ...]], ...]  # (field, side, texts)
EVERY_END: Ends = (("", 0, ("dirichlet",)),)  # until it is known which fields diffuse

NEUMANN = ("neumann", "homogeneousneumann")
NO_FLUX = ("noflux", "zeroflux", "reflecting")
DIRICHLET = ("dirichlet", "homogeneousdirichlet")
_EXAMPLE = 'u = "u = 0", or u = { left = "u = 0", right = "dx(u) = 0" }'
_ENDS = re.compile(r"bcs?|boundar(y|ies)(_conditions?)?|ends|left|right|dirichlet|robin|periodic")
PERIODIC = "for periodic ends write periodic = true under [domain]"
_MOST = 8  # conditions in a list


def word(value: object) -> str:
    """A kind of end without its capitals, spaces and hyphens."""
    text = value if isinstance(value, str) else ""
    return re.sub(r"[\W_]", "", text.lower()) if re.fullmatch(r"[^=(]*", text) else ""


def says_no_flux(table: object) -> bool:
    """Whether it only names the ends that a model has anyway, under whatever keys."""
    kinds = list(table.values()) if isinstance(table, Mapping) else [table]
    return all(word(kind) in NEUMANN + NO_FLUX for kind in kinds)


def refuse_ends(key: str, value: object) -> bool:
    """Whether a key outside [boundary] speaks of the ends. It may only say "no-flux"."""
    if not _ENDS.fullmatch(key.lower()) or says_no_flux(value):
        return bool(_ENDS.fullmatch(key.lower()))
    if "periodic" in f"{key} {value}".lower():
        raise InputError(f"{key} = {shorten(value)}: {PERIODIC}")
    raise InputError(
        f"{key} = {shorten(value)}: conditions at the ends go in a table [boundary], by field, as "
        'in u = "u = 0"'
    )


def read_ends(table: object, fields: Sequence[str], shape: Shape | None) -> Ends:
    """The table in one form."""
    if table is None or table == {}:
        return ()
    if shape is not None and not shape.sides:
        raise InputError(f"a {shape.value} has no sides, so it takes no [boundary]")
    if says_no_flux(table):
        return ()
    if shape is None:
        raise InputError("[boundary] needs a [domain] with a length")
    if word(table) == "periodic":
        raise InputError(f"boundary = {shorten(table)}: {PERIODIC}")
    if word(table) in DIRICHLET:
        return EVERY_END
    if not isinstance(table, Mapping) or len(table) > limits.FIELDS:
        raise InputError(
            f"boundary = {shorten(table)}: [boundary] is a table with a line for each field, such "
            f"as {_EXAMPLE}"
        )
    found: dict[str, dict[int, tuple[str, ...]]] = {}
    for key, value in table.items():
        if (field := _field(key, fields)) in found:
            raise InputError(f"[boundary] gives {field} twice, once as {key}")
        found[field] = _by_side(field, value, shape)
    return tuple((f, *entry) for f in fields for entry in sorted(found.get(f, {}).items()))


def written(ends: Ends, sides: Sequence[str]) -> dict[str, dict[str, Any]]:
    """The inverse of ``read_ends``."""
    table: dict[str, dict[str, Any]] = {}
    for field, side, texts in ends:
        table.setdefault(field, {})[sides[side]] = texts[0] if len(texts) == 1 else list(texts)
    return table


def _field(key: Any, fields: Sequence[str]) -> str:
    try:
        return known_name(key, fields, "field")
    except InputError as error:
        if str(key).lower() in SIDES or not str(key).isidentifier():
            raise InputError(
                f"{shorten(key)} under [boundary]: each line starts with a field, as in {_EXAMPLE}"
            ) from None
        raise InputError(f"under [boundary]: {error}") from None


def _by_side(field: str, value: object, shape: Shape) -> dict[int, tuple[str, ...]]:
    names = shape.sides
    if not isinstance(value, Mapping):
        return dict.fromkeys(range(len(names)), _texts(value, f"the condition for {field}"))
    sides: dict[int, tuple[str, ...]] = {}
    for key, own in value.items():
        if (name := str(key).lower()) not in names:
            advice = did_you_mean(name, names) or "."
            listing = f"sides {', '.join(names[:-1])} and" if names[1:] else "one side"
            raise InputError(
                f"[boundary] for {field}: there is no side {shorten(key)}{advice} "
                f"{'An' if shape is Shape.INTERVAL else 'A'} {shape.value} has the {listing} "
                + names[-1]
            )
        if names.index(name) in sides:
            raise InputError(f"[boundary] for {field}: the side {name} is given twice")
        sides[names.index(name)] = _texts(own, f"the condition for {field} on the {name}")
    return sides


def _texts(value: object, where: str) -> tuple[str, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    if len(items) > _MOST:
        raise InputError(f"{where} is a list of {len(items)}; it takes one or two")
    return tuple(expression_text(item, where) for item in items)
