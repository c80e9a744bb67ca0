"""results/ holds what the code computes today. If one of these fails, run `contin reproduce`."""

import json

import numpy as np
import pytest
from zoo import near

import contin
from contin._cli import main
from contin.models._papers.chapter import plain, verdict_rows
from contin.models._papers.evidence import cycle_cells
from contin.models._papers.pages import gallery, overview
from contin.models._papers.reproduce import recipes

# Those with claims that take seconds. The paper on memory is reproduced whole.
QUICK_STUDIES = {
    "cannibalism": ["plane", "conversion"],
    "fear": ["equilibria", "low", "delay", "delay-high", "plane", "tau-1"],
    "harvesting": ["equilibria", "delay", "prey", "predator"],
    "schooling": ["equilibria", "delay", "rest", "local"],
}


def assert_same(found, stored):
    assert len(found) == len(stored) > 0
    for new, old in zip(found, stored, strict=True):
        for key in ("label", "quantity", "printed", "verdict"):
            assert new[key] == old[key], old
        for key in ("truncated", "pde"):
            assert new[key] == near(old[key], rel=1e-6, abs=1e-10), old


@pytest.mark.parametrize("name", QUICK_STUDIES)
def test_verdicts_are_current(papers, name):
    report = contin.run(contin.load_model(name), studies=QUICK_STUDIES[name])
    stored = [row for row in papers[name]["verdicts"] if row["study"] in QUICK_STUDIES[name]]
    assert_same(verdict_rows(report), stored)


@pytest.mark.parametrize("name", recipes())
def test_every_claim_of_the_model_file_is_there(papers, name):
    stored = {(row["label"], row["study"]) for row in papers[name]["verdicts"]}
    assert {(claim["label"], claim["study"]) for claim in contin.load_model(name).claims} <= stored


def test_the_command_repeats_a_paper(papers, results, tmp_path, capsys):
    assert main(["reproduce", "memory", "--out", str(tmp_path), "--json", "--quiet"]) == 0
    (paper,) = json.loads(capsys.readouterr().out)["papers"]
    assert paper == json.loads((tmp_path / "memory/numbers.json").read_bytes())
    assert_same(paper["verdicts"], papers["memory"]["verdicts"])
    for key in ("figures", "assumptions", "warnings"):
        assert paper[key] == papers["memory"][key]
    written, kept = ({p.name for p in (top / "memory").iterdir()} for top in (tmp_path, results))
    assert written == kept


def test_cycles_are_current(evidence):
    model = contin.load_model("cannibalism")
    found = [plain(cycle_cells(orbit)) for orbit in contin.orbits(model, tau=(6, 13)).at(tau=12)]
    rows = evidence("cannibalism", "the cycles and their Floquet multipliers")
    stored = [row[5:] for row in rows if row[:3] == [0.8, 0.28, 12]]
    assert len(stored) == 2
    assert np.array(sorted(found)) == pytest.approx(np.array(sorted(stored)), rel=1e-5)


def test_the_criticality_of_tori_is_current(evidence):
    """At the edge of the box, from one branch and not from the curve."""
    model = contin.load_model("cannibalism").with_parameters(d2=1)
    (hopf,) = (p for p in contin.branch(model, tau=(8, 9)).points("hopf") if p.modes == (0,))
    (point,) = contin.orbits(hopf, tau=(8, 14)).points("torus")
    (row,) = (r for r in evidence("cannibalism", "the criticality along the torus curves") if r[1])
    form = point.normal_form
    assert row[3:6] == [
        f"({point.parameters['tau']:.6g}, 1)",
        form["criticality"],
        form["stability"],
    ]
    assert row[6].endswith(f" to {form['c']:.3g}")


def test_exponents_are_current(evidence):
    """On one mode, from another history and for a shorter time: within the errors."""
    system = contin.load_model("fear").with_parameters(k=1.364, tau=59.4).truncate(1)
    run = contin.simulate(system, 100_000, initial={"u": 0.17}, engine="exponential", lyapunov=4)
    (row,) = (row for row in evidence("fear", "Lyapunov exponents") if row[0] == "(1.364, 59.4)")
    values, errors = np.array([[cell["value"], cell["error"]] for cell in row[2:]]).T
    assert np.all(abs(run.lyapunov.exponents - values) < 3 * np.hypot(run.lyapunov.errors, errors))
    assert run.attractor.frequencies == 2


def test_pages_hold_the_stored_numbers_and_nothing_else(papers, results):
    assert sorted(papers) == list(recipes())
    pages = {results / name / "README.md": gallery(paper) for name, paper in papers.items()}
    pages[results / "README.md"] = overview([papers[name] for name in recipes()])
    for path, text in pages.items():
        assert path.read_text(encoding="utf-8") == text
