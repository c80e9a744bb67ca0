"""What results/ must contain.

The values were computed outside contin and without truncation: from each cosine mode's
characteristic equation and normal form, or by converged time integration.
"""

import ast
import re
from importlib import resources

import numpy as np
import pytest
from zoo import near

import contin
from contin.models._papers.reproduce import recipes

FIGURES = {"cannibalism": 15, "fear": 11, "harvesting": 6, "memory": 6, "schooling": 5}
TABLE_ONE = {
    (0, "+"): (3.048210634, 54.60861961, 106.1690286),
    (0, "-"): (42.19909781, 132.5978781, 222.9966584),
    (1, "+"): (6.203472459, 59.22377082, 112.2440692),
    (1, "-"): (36.99015869, 122.6430353, 208.2959119),
}
VERDICTS = {
    "cannibalism": [
        ("double-Hopf point", "tau", 8.147083297, "agrees"),
        ("double-Hopf point", "d2", 0.3499376971, "agrees"),
        ("double-Hopf point at d2 = 0.5", "tau", 9.294873658, "agrees"),
        ("double-Hopf point at d2 = 0.5", "b", 0.9925404985, "agrees"),
        ("linear coefficients", "E11", [0.009897668, 0.09610304], "agrees"),
        ("linear coefficients", "E13", [0.04165747, 0.08326187], "differs"),
        ("linear coefficients", "E23", [-0.3333861, -0.7258916], "differs"),
        ("cubic coefficients", "E2100", [-0.002099902939, -0.002044139905], "agrees"),
        ("cubic coefficients", "E1011", [-0.007408849412, 0.002148656264], "differs"),
        ("cubic coefficients", "E1110", [-0.004706220898, -0.001079319072], "differs"),
        ("cubic coefficients", "E0021", [-0.007161732891, 0.004773332096], "differs"),
        ("amplitude equations", "b0", 1.034505129, "differs"),
        ("amplitude equations", "c0", 2.241161157, "differs"),
        ("amplitude equations", "unfolding", "Ib", "agrees"),
        ("Fig. 1c: tau = 8", "type", "steady", "differs"),
        ("coexistence at d2 = 0.34, tau = 18.7", "stable_cycles", 1, "differs"),
        ("coexistence at d2 = 0.8, tau = 18.7", "stable_cycles", 1, "differs"),
        ("Fig. 15c: a0 = 0.3, tau = 18.7", "type", "periodic", "differs"),
        ("Fig. 15c: a0 = 0.3, tau = 18.7", "homogeneous", False, "differs"),
    ],
    "schooling": [
        ("mode-0 Hopf point", "tau", 5.79494417, "agrees"),
        ("mode-1 Hopf point", "tau", 1.020986094, "differs"),
        ("mode-1 normal form", "mu2", 0.1034472828 / 0.02292002408, "differs"),
        ("mode-1 normal form", "beta2", -2 * 0.1034472828, "differs"),
    ],
    "harvesting": [
        ("Hopf point", "tau", 6.281717526, "agrees"),
        ("Hopf point", "omega", 0.914942591, "agrees"),
        ("normal form", "mu2", 2 * np.pi * 0.4382718349 / 0.006001018094, "differs"),
        ("normal form", "beta2", -4 * np.pi * 0.4382718349, "differs"),
        ("the cycles born there", "homogeneous", True, "differs"),
        ("Fig. 2: tau = 6.3", "type", "steady", "differs"),
        ("largest h1 with an equilibrium", "h1", 0.1002669374, "agrees"),
    ],
    "memory": [
        ("Hopf point, l = 2", "tau", 6.149822702, "agrees"),
        ("Hopf point, l = 2", "K1", 6.149822702 * 0.002601017658, "agrees"),
        ("Hopf point, l = 2", "K2", -0.9282940614, "agrees"),
        ("Hopf point, l = 3", "tau", 3.536149753, "agrees"),
        ("Hopf point, l = 3", "K1", 3.536149753 * 0.01160621732, "agrees"),
        ("Hopf point, l = 3", "K2", -1.366945927, "agrees"),
    ],
    "fear": [
        *(
            (f"Table 1: n = {n}, j = {j}, {sign}", "tau", tau, "agrees")
            for (n, sign), delays in TABLE_ONE.items()
            for j, tau in enumerate(delays)
        ),
        ("double-Hopf point", "k", 1.367748654, "agrees"),
        ("double-Hopf point", "tau", 58.66773665, "agrees"),
        ("double-Hopf point", "unfolding", "VIa", "agrees"),
        ("coefficients", "E2100", [0.3384564151, -2.19551753], "agrees"),
        ("coefficients", "E1011", [0.5068493445, 0.6607609724], "agrees"),
        ("coefficients", "E1110", [-4.283457942, 2.426446088], "agrees"),
        ("coefficients", "E0021", [-0.7361481, -0.7741404106], "agrees"),
        ("Fig. 9: (1.345, 59.5)", "frequencies", 2, "agrees"),
    ],
}
PERIODS = {"memory": 18.78028672, "schooling": 38.21968074}


@pytest.mark.parametrize("name", recipes())
def test_values_and_verdicts(papers, name):
    rows = {(row["label"], row["quantity"]): row for row in papers[name]["verdicts"]}
    for label, quantity, value, verdict in VERDICTS[name]:
        row = rows[label, quantity]
        assert row["truncated"] == near(value, rel=1e-6), row
        assert row["pde"] is None or row["pde"] == near(value, rel=1e-6), row
        assert row["verdict"] == verdict, row


def test_tori_and_chaos_are_judged_as_the_exponents_say(papers, evidence):
    rows = {(row["label"], row["quantity"]): row for row in papers["fear"]["verdicts"]}
    for label, quantity in (("Fig. 10", "frequencies"), ("Fig. 11", "type")):
        for place, _, *exponents in evidence("fear", "Lyapunov exponents"):
            if (f"{label}: {place}", quantity) in rows:
                scores = [cell["value"] / cell["error"] for cell in exponents]
                assert max(abs(scores[0]), abs(scores[1])) < 3 < -scores[2]
                assert rows[f"{label}: {place}", quantity]["verdict"] == "differs"
                break
        else:
            pytest.fail(f"{label} has no exponents")


@pytest.mark.parametrize("name", recipes())
def test_each_difference_has_its_evidence(papers, name):
    covered = {label for item in papers[name]["evidence"] for label in item["about"]}
    assert {r["label"] for r in papers[name]["verdicts"] if r["verdict"] != "agrees"} <= covered


@pytest.mark.parametrize(
    ("name", "title", "tolerance"),
    [
        ("cannibalism", "the coefficients by time integration", 1e-3),
        ("schooling", "the Hopf coefficients by time integration", 1e-3),
        ("harvesting", "the Hopf coefficients by time integration", 1e-3),
    ],
)
def test_time_integration_confirms_the_coefficients(evidence, name, title, tolerance):
    for quantity, _, computed, measured in evidence(name, title):
        gap = np.linalg.norm(np.subtract(computed, measured)) / np.linalg.norm(computed)
        assert gap < tolerance, quantity


@pytest.mark.parametrize("name", recipes())
def test_jitcdde_is_checked_against_the_other_engine(papers, name):
    (item,) = (item for item in papers[name]["evidence"] if item["title"] == "the two engines")
    first, second = item["rows"]
    assert (first[0], second[0]) == ("jitcdde", "exponential")
    assert first[1:] == near(second[1:], rel=1e-5)
    assert item["finding"].startswith("They agree")
    assert name not in PERIODS or first[2] == pytest.approx(PERIODS[name], rel=1e-5)


@pytest.mark.parametrize("name", recipes())
def test_every_figure_has_a_counterpart(papers, results, name):
    numbers = set()
    for figure in papers[name]["figures"]:
        if figure["counterpart"].startswith("Figure"):
            found = [int(text) for text in re.findall(r"\d+", figure["counterpart"])]
            numbers |= set(range(found[0], found[-1] + 1))
    assert numbers == set(range(1, FIGURES[name] + 1))
    listed = {figure["file"] for figure in papers[name]["figures"]} | {"README.md", "numbers.json"}
    assert {path.name for path in (results / name).iterdir()} == listed


def test_the_folder_is_small(results):
    assert 0 < sum(path.stat().st_size for path in results.rglob("*")) < 15e6


def test_recipes_use_only_the_public_interface():
    files = [
        file
        for file in resources.files("contin.models._papers").iterdir()
        if file.name[-3:] == ".py"
    ]
    assert len(files) > len(recipes())
    for file in files:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("contin"):
                # The chapter words its verdicts by the code that judges claims.
                assert (file.name, node.module) == ("chapter.py", "contin._studies.run.printed")
            if isinstance(node, ast.Attribute) and (owner := ast.unparse(node.value)) != "self":
                assert not node.attr.startswith("_"), file.name
                assert owner != "contin" or node.attr in contin.__all__, file.name
