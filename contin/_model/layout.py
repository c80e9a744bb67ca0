"""A model as the tables of its file."""

from collections.abc import Mapping
from typing import Any

from contin._errors import InputError
from contin._model.ends.table import refuse_ends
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


def model_to_dict(model: Model) -> dict[str, Any]:
    """The model in the layout of its file, without the tables that are empty."""
    tables = {
        "description": model.description,
        "domain": dict(model.domain),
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
        if key.lower() in tables:
            raise InputError(f"{key.lower()} is given twice")
        if key.lower() in _TEXTS + _TABLES:
            tables[key.lower()] = value
        elif not refuse_ends(key, value):
            raise InputError(_unknown(key, value))
    return Model(tables.pop("equations", {}), name=tables.pop("name", name), **tables)


def _unknown(key: str, value: object) -> str:
    if key in ("length", "rectangle", "radius", "network"):
        return f"{key} belongs under [domain]"
    advice = did_you_mean(_MEANT.get(key.lower(), key), (*_TEXTS, *_TABLES))
    if isinstance(value, Mapping | list):
        listing = f". The tables are {', '.join(_TABLES)}"
        return f"unknown table [{key[:60]}]{advice or listing}"
    place = ". Equations go under [equations], and values under [parameters]"
    return f"unknown key {shorten(key)} before the first table{advice or place}"
