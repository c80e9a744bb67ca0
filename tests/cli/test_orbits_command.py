"""``contin orbits`` and ``contin diagram --cycles``, given only a model and its ranges."""

import json

import pytest

from contin._cli import main


def answer(capsys, line):
    assert main([*line.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_orbits_lists_the_torus_point(capsys):
    data = answer(capsys, "orbits cannibalism --set d2=0.4 --vary tau=8:9")
    assert [point["type"] for point in data["points"]] == ["hopf", "hopf", "torus", "torus"]
    point = data["points"][-1]
    assert point["modes"] == [1]
    assert point["parameters"]["tau"] == pytest.approx(8.916839109, rel=1e-7)
    assert point["multiplier"] == pytest.approx([0.4479649251, 0.8940511316], abs=1e-7)
    assert data["warnings"] == []


def test_orbits_at_one_value(capsys):
    (orbit,) = answer(capsys, "orbits memory --vary tau=5:8 --at 8")["orbits"]
    assert orbit["stable"]
    assert orbit["period"] == pytest.approx(18.78028672, rel=1e-7)


def test_diagram_adds_the_curves_of_cycles(capsys, tmp_path):
    path = tmp_path / "bautin.toml"
    growth = "(m + b*(p^2 + q^2) - (p^2 + q^2)^2)"
    path.write_text(
        f'[equations]\np = "{growth}*p - q"\nq = "{growth}*q + p"\n[parameters]\nm = -1\nb = 0\n'
    )
    data = answer(capsys, f"diagram {path} --vary m=-0.3:0.02 --vary b=-0.2:1 --cycles")
    assert [curve["type"] for curve in data["curves"]] == ["hopf", "cycle_fold"]
    assert data["curves"][1]["parameters"]["m"][-1] == pytest.approx(-0.25, rel=1e-6)
