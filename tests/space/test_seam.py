"""A new kind of space is one class and one line: here, cosines whose labels are pairs."""

import re
from pathlib import Path

import pytest
import zoo

import contin
from contin._plots import kinds, new_figure
from contin._space.cosine import Cosines
from contin._space.kinds import KINDS

ROOT = Path(contin.__file__).parents[1]


class Strip(Cosines):
    """As a thin rectangle would name its modes."""

    def label(self, mode):
        return (int(mode), 0)

    def index(self, label):
        return label[0]


@pytest.fixture
def model(monkeypatch):
    monkeypatch.setattr("contin._space.kinds.KINDS", [KINDS[0], Strip()])
    return zoo.BRUSSELATOR


def drawn(result):
    return [new_figure(result, kind) for kind in kinds(result)]


def test_labels_reach_points_curves_and_files(model, tmp_path):
    diagram = contin.diagram(model, D=(0.2, 0.5), B=(2, 4))
    (point,) = contin.load(diagram.save(tmp_path / "set.contin")).points("turing_hopf")
    assert point.modes == point.normal_form.modes == ((0, 0), (1, 0))
    assert point.parameters["B"] == pytest.approx(1 + 1.4**2)
    assert point.normal_form.rescaled(time=None)["unfolding"] == point.normal_form.pde["unfolding"]
    assert [curve["mode"] for curve in diagram.to_json()["curves"]][:1] == [[1, 0]]
    assert len(diagram.to_columns()["curve mode"]) == len(diagram.to_columns()["D"])
    assert drawn(diagram) and drawn(point)


def test_verbs_restart_from_labelled_results(model):
    turing = contin.branch(model, B=(1.5, 2.9)).points("branch_point")[0]
    assert turing.normal_form["born"].endswith("mode (1, 0)")
    assert contin.branch(turing, B=(1.5, 2.9)).states[:, 1].any()
    (state,) = contin.equilibria(model.with_parameters(B=2.6))
    assert state.spectrum.modes[0].tolist() == [1, 0]
    run = contin.simulate(state, 300, engine="exponential")
    assert run.attractor.modes[0] == (1, 0)
    family = contin.orbits(model.with_parameters(D=1), B=(2.5, 3.1))
    (orbit,) = family.at(B=3)
    assert (orbit.mode, orbit.multiplier_modes[0].tolist()) == ((0, 0), [0, 0])
    assert len(family.to_columns()["branch mode"]) == len(family.to_columns()["B"])
    assert drawn(state) and drawn(orbit) and drawn(family)


def test_no_other_source_spells_out_the_basis():
    """The import check sees imports; this sees a formula that was copied."""
    formula = re.compile(r"sqrt\(2(\.0)?\)|2\*\*0\.5|pi \* (modes?|n|k)\b|M_PI|gcd")
    files = [f for top in ("contin", "bridges") for f in (ROOT / top).rglob("*.*")]
    sources = [f for f in files if f.suffix in (".py", ".tmpl") and "_space" not in f.parts]
    assert len(sources) > 100
    assert [f.name for f in sources if formula.search(f.read_text(encoding="utf-8"))] == []
