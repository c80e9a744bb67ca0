"""``--scaling``: every normal form of a result gains the key ``rescaled``."""

import warnings
from dataclasses import replace
from typing import Any

from contin._errors import ContinWarning, InputError
from contin._results import Continued, NormalForm, Point, Report, Table, format_value
from contin._results.scaling import SCALINGS, delay_name, is_rescalable


def with_scaling(result: Any, name: str) -> Any:
    """The same result, with None under that key where a form has no such scaling."""
    if isinstance(result, Report):
        studies = (replace(s, result=with_scaling(s.result, name)) for s in result.studies)
        return replace(result, studies=tuple(studies))
    if isinstance(result, Continued):
        points = tuple(with_scaling(point, name) for point in result.special_points)
        return replace(result, special_points=points)
    if not isinstance(result, Point) or (form := result.normal_form) is None:
        return result
    own = {**form.coefficients, "rescaled": _rescaled(result, form, name, pde=False)}
    other = form.pde and {**form.pde, "rescaled": _rescaled(result, form, name, pde=True)}
    return replace(result, normal_form=replace(form, coefficients=own, pde=other))


def scaled_tables(result: Any) -> list[Table]:
    """The rescaled coefficients that are not printed with their forms anyway."""
    if isinstance(result, Report):
        return [
            replace(table, title=f"[{study.name}] {table.title}")
            for study in result.studies
            if study.verb != "diagram"
            for table in scaled_tables(study.result)
        ]
    tables = []
    for point in result.special_points if isinstance(result, Continued) else ():
        form = point.normal_form
        if form is not None and (own := form["rescaled"]):
            other = (form.pde or {}).get("rescaled")
            header = ["name", "truncated", *["PDE formulas"] * bool(other)]
            rows = [[key, own[key], *([other.get(key)] if other else [])] for key in own]
            tables.append(Table(f"{_place(point)}: Rescaled normal form", header, rows))
    return tables


def _rescaled(point: Point, form: NormalForm, name: str, pde: bool) -> dict[str, Any] | None:
    keys = (form.pde or {}) if pde else form.coefficients
    if not is_rescalable(keys) and "selected" not in keys:  # a double root is refused by name
        return None
    try:
        time, basis = delay_name(form.system.model, point.vary), SCALINGS[name]
        return {"time": time, "basis": basis} | form.rescaled(time=time, basis=basis, pde=pde)
    except InputError as error:
        warnings.warn(f"the {_place(point)} is not rescaled: {error}", ContinWarning, stacklevel=1)
        return None


def _place(point: Point) -> str:
    return f"{point.type} at {format_value({name: point.parameters[name] for name in point.vary})}"
