"""The equations and the linear analysis on rings, rectangles, disks and networks."""

import json
import re

import numpy as np
import pytest

import contin
from contin import Model
from contin._cli import main
from contin._model import end_equations, latex, latex_definitions
from contin._report.derivation import derivation
from contin._report.equations import equations_html, typeset

HUTCHINSON = "laplace(u) + u*(1 - u(t-tau))"
PAIR = {"network": [[0, "k"], [2, 0]]}


def analysis(equation, domain, **tables):
    studies = [{"verb": "equilibria", "modes": 4}]
    tables |= {"domain": domain, "guess": {"u": 1}, "studies": studies}
    model = Model({"u": equation}, {"tau": 1, "k": 3, "L": 5}, **tables)
    parts = derivation(contin.run(model))
    for line in (line for part in parts for line in part.lines):
        assert typeset(line, line).startswith("<svg"), line
    return {part.title: "\n".join([part.words, *part.lines]) for part in parts}


@pytest.mark.parametrize(
    ("domain", "factors"),
    [
        ({"length": "L", "periodic": True}, [(2 * np.pi / 5) ** 2]),
        ({"rectangle": ["L", "k"]}, [(np.pi / 5) ** 2, (np.pi / 3) ** 2]),
        ({"rectangle": ["L", "k"], "periodic": True}, [(2 * np.pi / 5) ** 2, (2 * np.pi / 3) ** 2]),
        ({"radius": "L"}, [1 / 25]),
    ],
)
def test_each_domain_has_its_own_eigenvalues(domain, factors):
    numbers = analysis(HUTCHINSON, domain)["With numbers"]
    assert re.search(r"\\lambda \+ \\mu_\{[mn,]+\} \+ \\mathrm\{e\}", numbers)
    (line,) = re.findall(r"^\\mu_.*", numbers, re.MULTILINE)
    assert list(map(float, re.findall(r"\d\.\d+", line))) == pytest.approx(factors, rel=1e-6)


def test_a_network_keeps_its_weights_in_its_laplacian():
    parts = analysis("laplace(u^2) + u*(1 - u(t-tau))", PAIR)
    assert r"\mathcal{D}_{u,u}\,\Delta \tilde{u}" in parts["Linearisation"]
    assert r"\lambda + 2\,\mu_{n} + " in parts["With numbers"]
    assert r"\mu_{n} = 0,\ 5" in parts["With numbers"]


def test_a_list_keeps_its_name_and_stops_the_modes_from_separating():
    parts = analysis("laplace(u) + u*(r - u(t-tau))", PAIR, definitions={"r": [1, 2]})
    assert r"0 = \Delta u + u\,\left(r - u\right)" in parts["Steady states"]
    assert "depends on the place" in parts["Linearisation, characteristic equation"]


def test_diffusion_that_differs_by_direction():
    equation = "dx(dx(u)) + k*dy(dy(u)) + u*(1 - u(t-tau))"
    assert r"\mu^{(x)} + 3\,\mu^{(y)}" in analysis(equation, {"rectangle": [1, 2]})["With numbers"]
    assert "differs by direction" in analysis(equation, {"radius": 1})["Characteristic equation"]


def test_a_steady_equation_in_the_plane_tells_a_laplacian_from_its_parts():
    tables = {"boundary": {"u": "u = 1"}}
    parts = analysis("laplace(u) + y*dy(u) + 1 - u", {"rectangle": [1, 2]}, **tables)
    assert r"\Delta u + y\,\partial_y u" in parts["Steady states"]
    parts = analysis("dx(dx(u)) + k*dy(dy(u)) + 1 - u", {"rectangle": [1, 2]}, **tables)
    assert r"\partial_x \partial_x u + k\,\partial_y \partial_y u" in parts["Steady states"]


def test_conditions_and_operators_are_set():
    model = Model(
        {"u": "div(u*grad(u)) + dy(u)", "v": "laplace(v)"},
        domain={"rectangle": ["pi", "2*pi"]},
        boundary={"u": {"top": "u = 1"}},
    )
    assert latex(model)["u"].endswith(r"\nabla\cdot \left(u\,\nabla u\right) + \partial_y u")
    assert [line.text for line in end_equations(model)] == [
        "dn(u) = 0 at x = 0 and x = pi and y = 0",
        "u = 1 at y = 2*pi",
        "dn(v) = 0 on every side",
    ]
    assert "<code>" not in equations_html(model)


def test_a_network_is_set_with_its_lists():
    tables = {"domain": {"network": [[0, 1], [1, 0]]}, "definitions": {"r": ["a", "2*a"]}}
    model = Model({"u": "laplace(u) + r*u"}, {"a": 1}, **tables)
    assert latex(model)["u"].startswith(r"\frac{du}{dt}")
    assert latex_definitions(model) == {"r": r"r = \left(a,\ 2\,a\right)"}
    assert 'aria-label="r = [a, 2*a]"' in equations_html(model)


def test_the_command_line_reports_on_a_disk(tmp_path, capsys):
    (file := tmp_path / "disk.toml").write_text(
        f'[domain]\nradius = 2\n[equations]\nu = "{HUTCHINSON}"\n[parameters]\ntau = 1\n'
        '[guess]\nu = 1\n[[studies]]\nverb = "branch"\nvary = { tau = [1, 1.6] }\n'
        '[[studies]]\nname = "run"\nverb = "simulate"\nuntil = 5\nmodes = 4\n'
    )
    out = tmp_path / "out"
    assert main(["run", str(file), "--json", "--out", str(out)]) == 0
    branch, run = (study["result"] for study in json.loads(capsys.readouterr().out)["studies"])
    assert branch["points"][0]["modes"] == [[0, 0]]
    assert run["profile"]["u"][0][0] is None and run["y"][0] == -2
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "On the disk of radius 2" in page and "data:image/gif;base64," in page
    assert (out / "figures" / "run-animation.gif").exists()
    assert len(list(out.glob("figures/*hopf-eigenfunctions.pdf"))) == 1
