"""The [[claims]] of a model file, checked before anything is computed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from contin._errors import InputError
from contin._model import Model, known_name, normalise_name
from contin._results.scaling import SCALINGS
from contin._studies.plan.keys import check_keys, choice, positive, typed, within
from contin._studies.plan.selection import SELECTION_KEYS, Selection, read_selection
from contin._studies.plan.studies import Study, earlier_study
from contin._studies.plan.subjects import Scaling, flatten
from contin._studies.run.printed import ROUNDINGS, Printed, read_printed

POINTS, STABLE_CYCLES = "count", "stable_cycles"  # names of how many subjects there are

_KEYS = ("label", "note", "study", "printed", "scaling", "rounding", "tolerance", "recheck")
# What can be claimed of anything but a point: plain names, and those that take a field.
_NAMES = {
    "equilibria": (("stable", "homogeneous", "root"), ("mean", "left", "middle", "right")),
    "orbits": ((STABLE_CYCLES, "stable", "homogeneous", "mode", "period"), ("mean", "amplitude")),
    "simulate": (
        ("type", "homogeneous", "mode", "period", "frequencies", "settling_time", "lyapunov"),
        ("mean", "amplitude"),
    ),
}
_TRUTHS = ("stable", "homogeneous")
_WORDS = {
    "type": ("steady", "periodic", "quasiperiodic", "chaotic"),
    "criticality": ("supercritical", "subcritical"),
    "unfolding": tuple("Ia Ib II III IVa IVb V VIa VIb VIIa VIIb VIII".split()),  # noqa: SIM905
}


@dataclass(frozen=True, eq=False)
class Claim:
    """One entry: printed values of one subject."""

    label: str
    note: str
    study: Study
    selection: Selection
    printed: Mapping[str, Printed]
    scaling: Scaling
    rounding: str
    tolerance: float
    recheck: bool


def read_claims(model: Model, studies: Mapping[str, Study]) -> list[Claim]:
    """The model's claims, in order."""
    claims = []
    for number, table in enumerate(model.claims, 1):
        with within(f"claim {number}" + (f" ({table['label']})" if "label" in table else "")):
            claims.append(_claim(table, studies, f"claim {number}"))
    return claims


def _claim(table: Mapping[str, Any], studies: Mapping[str, Study], label: str) -> Claim:
    check_keys(table, (*_KEYS, *SELECTION_KEYS))
    study = earlier_study(table, studies)
    selection = read_selection(table, study.verb, study.vary, study.model.fields)
    given = {normalise_name(k): v for k, v in flatten(typed(table, "printed", dict, {})).items()}
    printed = {name: _printed(name, value) for name, value in given.items() if value != ""}
    if not printed:
        raise InputError('it needs printed values, as in printed = { tau = "8.1471" }')
    if selection.point is None:
        plain, by_field = _NAMES[study.verb]
        known = [*plain, *(f"{name}.{field}" for name in by_field for field in study.model.fields)]
        for name in printed:
            choice(name, "name under printed", known)
        if "scaling" in table:
            raise InputError("scaling applies to the normal form at a point")
    return Claim(
        label=typed(table, "label", str, label),
        note=typed(table, "note", str, ""),
        study=study,
        selection=selection,
        printed=printed,
        scaling=_scaling(table["scaling"], study.model) if "scaling" in table else None,
        rounding=choice(table.get("rounding", "nearest"), "rounding", ROUNDINGS),
        tolerance=positive(table["tolerance"], "tolerance") if "tolerance" in table else 0.0,
        recheck=typed(table, "recheck", bool, True),
    )


def _printed(name: str, value: object) -> Printed:
    if name in _TRUTHS and not isinstance(value, bool):
        raise InputError(f"printed.{name} must be true or false, without quotes")
    if name in _WORDS:
        choice(value, name, _WORDS[name])
    return read_printed(value, f"printed.{name}")


def _scaling(given: object, model: Model) -> Scaling:
    if not isinstance(given, dict):
        # rescaled() takes the delay as the unit of time, whatever it is called.
        return {"time": "tau", "basis": SCALINGS[choice(given, "scaling", SCALINGS)]}
    with within("scaling = { time = ..., basis = ... }"):
        check_keys(given, ("time", "basis"))
        time = known_name(given["time"], model.parameters, "parameter") if "time" in given else None
        return {
            "time": time,
            "basis": choice(given.get("basis"), "basis", ("l2", "cosine", "mean")),
        }
