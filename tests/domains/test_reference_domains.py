"""Points and normal forms on rings, rectangles and disks, against independent values.

Those in cases.json were computed apart from contin, each by two methods that agree to `digits`.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import contin

CASES = {
    case["name"]: case
    for case in json.loads((Path(__file__).parent / "cases.json").read_text(encoding="utf-8"))
}
TYPES = {"hopf": "hopf", "fold": "fold", "turing": "branch_point"}


def number(value):
    return complex(*np.atleast_1d(value))


def label(value):
    return tuple(value) if isinstance(value, list) else value


@pytest.mark.parametrize("name", [name for name in CASES if len(CASES[name]["ranges"]) == 1])
def test_points_and_coefficients(name):
    case = CASES[name]
    (vary,) = case["ranges"]
    branch = contin.branch(contin.Model(**case["model"]), case["ranges"])
    wanted = {}
    for key, value in case["values"].items():
        if "." in key:
            wanted.setdefault(key.split(".")[0], {})[key.split(".")[1]] = value
    points = sorted(branch.points(), key=lambda point: point.parameters[vary])
    assert not branch.warnings
    assert [point.type for point in points] == [TYPES[key.rstrip("1234")] for key in wanted]
    for point, values in zip(points, wanted.values(), strict=True):
        form = point.normal_form
        assert point.parameters[vary] == pytest.approx(values[vary], rel=1e-8)
        assert point.omega == pytest.approx([values.get("omega")] * len(point.omega), rel=1e-8)
        assert "mode" not in values or point.modes == (label(values["mode"]),)
        assert "selected" not in values or form["selected"] == values["selected"]
        assert "g11" not in values or point.multiplicity == 2
        for key in set(values) & {"c1", "l1", "g11", "g12", "h", "dlambda", "a", "b"}:
            found = form[key][vary] if key in ("dlambda", "a") else form[key]
            assert found == pytest.approx(number(values[key]), rel=1e-6)
        if mean := values.get("state_mean", case["values"].get("state_mean")):
            assert point.state[0, 0] == pytest.approx(mean, rel=1e-8)


def test_a_double_hopf_point_on_a_rectangle():
    case = CASES["rectangle_double_hopf"]
    values, diagram = case["values"], contin.diagram(contin.Model(**case["model"]), case["ranges"])
    point = min(diagram.points(), key=lambda point: abs(point.parameters["chi"] - values["chi"]))
    assert (diagram.warnings, point.type) == ((), "double_hopf")
    for name in case["ranges"]:
        assert point.parameters[name] == pytest.approx(values[name], rel=1e-8)
    assert point.modes == (label(values["mode1"]), label(values["mode2"]))
    assert point.omega == pytest.approx([values["omega1"], values["omega2"]], rel=1e-8)
    for key in ("g11", "g12", "g21", "g22"):
        assert point.normal_form[key] == pytest.approx(number(values[key]), rel=1e-6)
