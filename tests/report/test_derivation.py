"""The LaTeX itself is read back as arithmetic, and must vanish at the computed roots."""

import cmath
import re

import numpy as np
import pytest

import contin
from contin._model import latex_name
from contin._report.derivation import derivation, derivation_html, derivation_latex

NAME = r"(?:\\mathcal\{[A-Z]\}|\\mathrm\{\w+\}|\\[A-Za-z]+|[A-Za-z])"
NAME += r"(?:_\{(?:[^{}]|\{\w+\})*\})?(?:\^\{(?:\*|\(\d+\))\})?"
FUNCTIONS = {r"\pi": np.pi, r"\mathrm{e}": np.e, r"\mathrm{tanh}": cmath.tanh}
FUNCTIONS |= {r"\mathrm{sin}": cmath.sin, r"\mathrm{cos}": cmath.cos, r"\sqrt": cmath.sqrt}


def evaluate(text, known, definitions):
    def name(match):
        if match[0] in definitions:
            return f"({evaluate(definitions[match[0]], known, definitions)})"
        return f"known[{list(known).index(match[0])}]"

    for old, new in [(r"\left", ""), (r"\right", ""), (r"\,", "*"), (r"\times", "*")]:
        text = text.replace(old, new)
    text = re.sub(NAME, name, text.replace(r"\frac", ""))
    text = text.replace("}{", ")/(").replace("{", "(").replace("}", ")").replace("^", "**")
    return eval(text, {"known": list(known.values())})


def residual(parts, known, fields):
    """Of the characteristic equation in these parts, with the definitions that they give."""
    text = "\n".join(line for part in parts for line in part.lines).replace("\n\\qquad", "")
    pairs = [line.split(" = ") for line in re.split(r"\n|,\\quad ", text)]
    definitions = {p[0]: p[1] for p in pairs if re.fullmatch(NAME, p[0]) and p[0] not in known}
    (equation,) = [p[0] for p in pairs if p[1:] == ["0"] and not re.fullmatch(NAME, p[0])]
    if not equation.startswith(r"\det"):
        return evaluate(equation, known, definitions)
    entries = [definitions.get(rf"\mathcal{{A}}_{{{a},{b}}}", "0") for a in fields for b in fields]
    matrix = np.reshape([evaluate(e, known, definitions) for e in entries], (len(fields), -1))
    return np.linalg.det(known[r"\lambda"] * np.eye(len(fields)) - matrix)


def report_of(equations, values, **more):
    studies = [{"verb": "equilibria"}]
    return contin.run(contin.Model(equations, values, studies=studies, **more))


MODELS = {
    "mean, taxis and two delays": (
        {
            "u": "d*laplace(u) - dx(chi*u*dx(v(t-tau)))"
            "+ u*(1 - mean(u^2)/3 - u(t-h)/2) - u*v/(1+u)",
            "v": "2*laplace(v) + sqrt(u(t-tau)) - v*exp(-tau/5) - tanh(v)/7",
        },
        {"d": 0.3, "chi": 0.4, "tau": 1.2, "h": 0.5},
        {"length": "2*pi", "guess": {"u": 0.6, "v": 0.9}},
    ),
    "fourth order": (
        {"u": "-laplace(laplace(u))/20 - laplace(u^2)/9 + 1 - u(t-2*tau)^1.5"},
        {"tau": 0.4},
        {"length": 5, "guess": {"u": 1}},
    ),
    "kernels": (
        {
            "u": "laplace(u)/4 + 1 - integral(s*exp(-2*s/T)*u(t-s-1)^2, s, 0, inf)*v",
            "v": "laplace(v) + integral(exp(-s)*u(t-s), s, 1, 2) - integral(v(t-s), s, 0, T)",
        },
        {"T": 0.8},
        {"length": 6, "guess": {"u": 2, "v": 1}},
    ),
    "four fields": (
        {
            "a": "laplace(a)/9 + 1 - a*w(t-tau)",
            "b": "laplace(b)/5 + a - b",
            "c": "laplace(c) + b^2 - c",
            "w": "laplace(w) + sin(c) - w",
        },
        {"tau": 2},
        {"length": 4, "guess": dict.fromkeys("abcw", 1)},
    ),
    "no domain": ({"u": "r*u*(1 - u(t-tau)) - 1e-9"}, {"r": 1.3, "tau": 1}, {"guess": {"u": 1}}),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_computed_roots_solve_what_is_printed(name):
    equations, values, more = MODELS[name]
    report = report_of(equations, values, **more)
    state, parts = report["equilibria"][0], derivation(report)
    steady, linear, characteristic, numbers = parts
    given = {latex_name(key): value for key, value in values.items()}
    given |= {f"{field}^{{*}}": value for field, value in state.mean.items()}
    for line in "\n".join(steady.lines).replace("\n\\qquad", "").splitlines():
        assert abs(evaluate(line.removeprefix("0 = "), FUNCTIONS | given, {})) < 1e-10
    assert len(set(state.spectrum.modes.tolist())) > 1 or "length" not in more
    for root, n in list(zip(state.spectrum.roots, state.spectrum.modes, strict=True))[:8]:
        here = FUNCTIONS | {r"\lambda": root, "n": n, r"\delta_{n,0}": int(n == 0)}
        for own, known, tolerance in [
            ([linear, characteristic], here | given, 1e-9),
            ([numbers], here, 1e-5),  # seven digits are printed
        ]:
            beside = residual(own, known | {r"\lambda": root + 1}, state.system.fields)
            assert abs(residual(own, known, state.system.fields)) < tolerance * abs(beside)
    assert "<code>" not in derivation_html(parts)
    assert derivation_latex(parts).isascii()


def test_the_linearisation_reads_as_in_a_paper_and_takes_none_of_the_models_letters():
    equation = {"n": "mu*laplace(n) + lambda*n*(1 - n(t-tau))"}
    parts = derivation(report_of(equation, {"mu": 1, "lambda": 1, "tau": 1}, length="pi"))
    assert parts[1].lines == (
        r"\frac{\partial \tilde{n}}{\partial t} = \mathcal{J}_{n,n}\,\tilde{n} + \mu\,\Delta "
        r"\tilde{n} + \mathcal{J}_{n,n}^{(1)}\,\tilde{n}\left(t - \tau\right)",
        r"\mathcal{J}_{n,n} = \lambda\,\left(1 - n^{*}\right)",
        r"\mathcal{J}_{n,n}^{(1)} = -\lambda\,n^{*}",
    )
    assert r"z + \kappa_{k} + \mathrm{e}^{-\tau\,z} = 0" in parts[3].lines
    assert r"\kappa_{k} = k^{2},\quad k = 0, 1, 2, \ldots" in parts[2].lines


@pytest.mark.parametrize(
    ("term", "more", "given", "words"),
    [
        ("cos(x)", {}, 1, "a coefficient depends on x"),
        ("1", {"boundary": {"u": "u = 0"}}, 1, "other conditions than zero slope"),
        ("dx(u)", {}, 2, "a first derivative"),
        ("sin(t)", {}, 0, "forced"),
        ("abs(u - 3)", {}, 0, "abs, min, max"),
        ("integral(exp(-(x-y)^2)*u(y))", {}, 0, "integral()"),
        ("diffuse(u(t-1), 2)", {}, 0, "diffuse()"),
        ("integral(u(t-s)/(1 + s^2), s, 0, 1)", {}, 0, "neither a gamma density nor a window"),
        ("+".join(f"u/({k}+u)" for k in range(1, 400)), {}, 0, "too large"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_not_given_is_named(term, more, given, words):
    model = contin.Model({"u": f"laplace(u) - 3*u + {term}"}, length=1, **more)
    *parts, last = derivation(contin.Report(system=model.truncate(1), studies=(), claims=()))
    assert len(parts) == given and not last.lines
    assert last.words.startswith("Not given") and words in last.words
    assert last.title.lower().endswith("characteristic equation")
