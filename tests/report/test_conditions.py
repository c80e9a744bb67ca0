"""The report states every condition at the ends, and names the basis."""

import html
import re

import pytest
from matplotlib.mathtext import MathTextParser

import contin
from contin._model import end_equations

SECOND, FOURTH = "laplace(u) - k*u", "-laplace(laplace(u)) - k*u"
BOTH = " at x = 0 and x = pi"


@pytest.mark.parametrize(
    ("equation", "boundary", "lines"),
    [
        (SECOND, None, {"dx(u) = 0" + BOTH: r"\partial_x u = 0"}),
        (SECOND, {"u": "dirichlet"}, {"u = 0" + BOTH: "u = 0"}),
        (SECOND, {"u": "k/2"}, {"u = k/2" + BOTH: r"u = \frac{k}{2}"}),
        (SECOND, {"u": "dn(u) = -u^2"}, {"dn(u) = -u^2" + BOTH: r"\partial_n u = -{u}^{2}"}),
        (
            SECOND,
            {"u": {"right": "Dirichlet"}},
            {"dx(u) = 0 at x = 0": r"\partial_x u = 0", "u = 0 at x = pi": "u = 0"},
        ),
        (
            FOURTH,
            {"u": {"left": ["dirichlet", "neumann"], "right": "no-flux"}},
            {
                "u = 0 at x = 0": "u = 0",
                "dx(u) = 0" + BOTH: r"\partial_x u = 0",
                "dx(laplace(u)) = 0 at x = pi": r"\partial_x^{3} u = 0",
            },
        ),
        ("mean(u) - k*u", None, {}),
    ],
)
def test_every_condition_is_spelt_out(equation, boundary, lines):
    model = contin.Model({"u": equation, "v": "u - v"}, {"k": 1}, length="pi", boundary=boundary)
    found = end_equations(model)
    assert {line.text: line.latex.partition(r"\qquad")[0] for line in found} == lines
    assert all(MathTextParser("path").parse(f"${line.latex}$").width for line in found)


def test_a_user_s_own_names_win():
    model = contin.Model(
        {"u": "laplace(u)"},
        {"dirichlet": 1},
        length=1,
        definitions={"dn(a)": "2*a"},
        boundary={"u": {"left": "dirichlet", "right": "dn(u) = 1"}},
    )
    left, right = (line.latex.partition(r"\qquad")[0] for line in end_equations(model))
    assert (left, right) == (r"u = \mathrm{dirichlet}", r"\mathrm{dn}\left(u\right) = 1")


def test_the_page_shows_them_as_text_and_names_the_basis(tmp_path):
    model = contin.Model(
        {"u": "laplace(u) + 1 - u"},
        {"b": 2},
        length=1,
        boundary={"u": {"left": "dn(u) = (1<b)*(b>1) - u"}},
        guess={"u": 1},
        studies=[{"verb": "equilibria", "modes": 8}],
    )
    page = contin.run(model).write(tmp_path, figures="svg").read_text(encoding="utf-8")
    labels = map(html.unescape, re.findall(r'<svg role="img" aria-label="([^"<>]*)"', page))
    assert list(labels)[1:-1] == [
        "dn(u) = (1<b)*(b>1) - u at x = 0",
        f"dx(u) = 0 at x = {model.length}",
    ]
    assert "points outwards" in page
    assert "Basis: polynomial, with N = 8." in page
    assert "no-flux" not in page
