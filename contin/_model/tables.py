"""Checks on the shape of a model's tables."""

from collections.abc import Iterable, Mapping
from typing import Any

from contin._errors import InputError
from contin._model import limits
from contin._model.names import checked_name, shorten

Values = Mapping[str, float | str]
Tables = tuple[dict[str, Any], ...]


def as_table(table: object, title: str, most: int) -> Mapping[str, Any]:
    """A mapping of at most ``most`` entries."""
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise InputError(f"{title} must be a table of names and values, not {shorten(table)}")
    if len(table) > most:
        raise InputError(f"{title} has more than {most} entries, the limit")
    return table


def merged(values: Values | None, more: Values, title: str) -> Values:
    """A mapping and keywords as one."""
    if values is None:
        return more
    table = values if isinstance(values, dict) else as_table(values, title, limits.NAMES)
    return {**table, **more} if more else table


def by_name(table: object, title: str, what: str, most: int) -> dict[str, Any]:
    """A table under the plain spellings of its names."""
    named: dict[str, Any] = {}
    for key, value in as_table(table, title, most).items():
        name = checked_name(key, what)
        if name in named:
            raise InputError(f"the {what} {name} is given twice, once as {key}")
        named[name] = value
    return named


def as_text(value: object, title: str) -> str:
    """Text, and nothing else."""
    if not isinstance(value, str):
        raise InputError(f"the model's {title} must be text, not {shorten(value)}")
    return value


def as_tables(tables: object, title: str) -> Tables:
    """A copy of a list of tables."""
    listed = isinstance(tables, Iterable) and not isinstance(tables, Mapping | str)
    items = list(tables) if listed and isinstance(tables, Iterable) else [None]
    if not all(isinstance(item, Mapping) for item in items):
        raise InputError(f"{title} must be a list of tables: start each with [[{title}]]")
    return tuple(_plain(item, title) for item in items)


def _plain(value: Any, title: str, depth: int = 0) -> Any:
    """A copy made of what TOML and JSON both hold, so that a stored model comes back equal."""
    if depth > limits.NESTING:
        raise InputError(f"{title} are nested more than {limits.NESTING} deep, the limit")
    if isinstance(value, Mapping):
        return {str(key): _plain(item, title, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item, title, depth + 1) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist(), title, depth + 1)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise InputError(f"{title} may hold numbers, text, lists and tables, not {shorten(value)}")
