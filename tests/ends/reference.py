"""The reference models, and roots of closed-form characteristic equations."""

import json
from pathlib import Path

from contin._model import model_from_dict

CASES = json.loads(Path(__file__).with_name("cases.json").read_text(encoding="utf-8"))["cases"]


def model_of(name):
    return model_from_dict(CASES[name]["model"], name)


def first(result, kind, name):
    """The point of this type at the least value of a parameter."""
    return min(result.points(kind), key=lambda point: point.parameters[name])
