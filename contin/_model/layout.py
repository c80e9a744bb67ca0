"""A model as the tables of its file."""

import re
from collections.abc import Mapping
from typing import Any

from contin._errors import InputError
from contin._model.ends.table import says_no_flux
from contin._model.model import Model
from contin._model.names import did_you_mean, shorten

_TEXTS = ("name", "description")
MODEL_TABLES = ("domain", "equations", "boundary", "forcing", "definitions", "parameters", "guess")
_TABLES = (*MODEL_TABLES, "studies", "claims")
_MEANT = {
    "constants": "parameters",
    "initial": "guess",
    "functions": "definitions",
    "fields": "equations",
    "title": "name",
    "period": "forcing",
}
_BOUNDARY = re.compile(
    r"bcs?|boundar(y|ies)(_conditions?)?|ends|left|right|dirichlet|robin|periodic"
)
_RECTANGLE = ("width", "height", "lengths", "lx", "ly", "dimension", "dimensions", "dim", "shape")


def model_to_dict(model: Model) -> dict[str, Any]:
    """The model in the layout of its file, without the tables that are empty."""
    tables = {
        "description": model.description,
        "domain": None if model.length is None else {"length": model.length},
        "equations": dict(model.equations),
        "boundary": dict(model.boundary),
        "forcing": dict(model.forcing),
        "definitions": dict(model.definitions),
        "parameters": dict(model.parameters),
        "guess": dict(model.guess),
        "studies": list(model.studies),
        "claims": list(model.claims),
    }
    return {"name": model.name} | {key: table for key, table in tables.items() if table}


def model_from_dict(data: Mapping[str, Any], name: str = "model") -> Model:
    """The model that these tables describe. ``name`` is used if they give none."""
    if not isinstance(data, Mapping):
        raise InputError(f"a model must be a table, not {shorten(data)}")
    tables: dict[str, Any] = {}
    for key, value in data.items():
        if key.lower() != "boundary" and _BOUNDARY.fullmatch(key.lower()):
            _check_ends(key, value)
        elif key.lower() == "boundary" and says_no_flux(value):
            continue
        elif key.lower() in tables:
            raise InputError(f"{key.lower()} is given twice")
        elif key.lower() in _TEXTS + _TABLES:
            tables[key.lower()] = value
        else:
            raise InputError(_unknown(key, value))
    length = _length(tables.pop("domain")) if "domain" in tables else None
    return Model(
        tables.pop("equations", {}), name=tables.pop("name", name), length=length, **tables
    )


def _unknown(key: str, value: object) -> str:
    if key == "length":
        return "length belongs under [domain]"
    advice = did_you_mean(_MEANT.get(key.lower(), key), (*_TEXTS, *_TABLES))
    if isinstance(value, Mapping | list):
        listing = f". The tables are {', '.join(_TABLES)}"
        return f"unknown table [{key[:60]}]{advice or listing}"
    place = ". Equations go under [equations], and values under [parameters]"
    return f"unknown key {shorten(key)} before the first table{advice or place}"


def _length(domain: object) -> Any:
    if not isinstance(domain, Mapping):
        raise InputError('[domain] must be a table that holds length = "..."')
    for key, value in domain.items():
        if _BOUNDARY.fullmatch(key.lower()):
            _check_ends(key, value)
        elif key.lower() in _RECTANGLE or (key == "length" and isinstance(value, list)):
            raise InputError(
                f"{key} = {shorten(value)} under [domain]: rectangles and other shapes are not "
                "supported. The domain is the interval (0, length), given by one length"
            )
        elif key != "length":
            advice = did_you_mean(key, ["length"]) or ", which holds only length"
            raise InputError(f"unknown key {shorten(key)} under [domain]{advice}")
    if "length" not in domain:
        raise InputError('[domain] needs length = "..."; leave the table out for a plain DDE')
    return domain["length"]


def _check_ends(key: str, value: object) -> None:
    """Saying that the ends are no-flux is allowed under other names, though not needed."""
    if says_no_flux(value):
        return
    if "periodic" in f"{key} {value}".lower():
        raise InputError(f"{key} = {shorten(value)}: periodic ends are not supported")
    raise InputError(
        f"{key} = {shorten(value)}: conditions at the ends go in a table [boundary], by field, as "
        'in u = "u = 0"'
    )
