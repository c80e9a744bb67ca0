"""Checked reading of the tables under [[studies]] and [[claims]]."""

import contextlib
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from contin._errors import InputError
from contin._model import did_you_mean, normalise_name, parse_number
from contin._model.names import shorten

_KINDS = {str: "text in quotes", bool: "true or false", dict: "a table, such as { a = 1 }"}


@contextlib.contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place before the message of any ``InputError``."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_keys(table: Mapping[str, Any], known: Collection[str]) -> None:
    """Refuse the first key that is not known."""
    for key in table:
        if key not in known:
            advice = did_you_mean(str(key), known) or "."
            raise InputError(f"unknown key {shorten(key)}{advice} The keys are {', '.join(known)}")


def typed(table: Mapping[str, Any], key: str, kind: type, default: Any = None) -> Any:
    """The value of a key, which must be text, a truth value or a table."""
    if key in table and not isinstance(table[key], kind):
        raise InputError(f"{key} must be {_KINDS[kind]}, not {shorten(table[key])}")
    return table.get(key, default)


def choice(value: object, what: str, known: Collection[str]) -> str:
    """One of the known words."""
    if isinstance(value, str) and value in known:
        return value
    listing = f"It must be one of {', '.join(known)}" if known else "There is none"
    if value is None:
        raise InputError(f"{what} is missing. {listing}")
    advice = did_you_mean(str(value), known) or "."
    raise InputError(f"unknown {what} {shorten(value)}{advice} {listing}")


def positive(value: object, what: str) -> float:
    """A number above zero."""
    number = parse_number(value, what)
    if number <= 0:
        raise InputError(f"{what} must be positive, not {number:g}")
    return number


def file_name(text: str) -> str:
    """Any text as a short name that is safe for a file on every system; perhaps empty."""
    letters = unicodedata.normalize("NFKD", "".join(normalise_name(c) or " " for c in text))
    plain = letters.encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_]+", "-", plain)[:60].strip("-")
