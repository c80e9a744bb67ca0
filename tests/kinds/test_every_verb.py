"""Every verb on every kind of model, as in the manual's table. Each is checked against another."""

import functools
import re
from pathlib import Path

import numpy as np
import pytest

import contin

GROWTH = "r*u*(1 - u(t-tau))"
LOGISTIC = f"laplace(u) + {GROWTH}"
# The equation, the domain and the ends. Each has a first, supercritical Hopf point below tau = 2.
KINDS = {
    "plain DDE": (GROWTH, None, None),
    "zero slope": (LOGISTIC, 2, None),
    "coefficient in x": ("laplace(u) + r*u*(1 + x/5 - u(t-tau))", 2, None),
    "kernel": ("laplace(u) + r*u*(1 - integral(exp(-(x-y)^2/4)*u(y, t-tau))/2)", 2, None),
    "Dirichlet or Robin ends": (LOGISTIC, 3, {"u": {"left": 0, "right": "dn(u) = -u"}}),
    "river": (f"{LOGISTIC} - dx(u)/2", 3, {"u": {"left": "2*dx(u) = u"}}),
    "nonlinear, delayed end": (LOGISTIC, 3, {"u": {"right": "dn(u) = -u*u(t-tau)/2"}}),
    "fourth order, other ends": (
        f"{GROWTH} - laplace(laplace(u))",
        6,
        {"u": {"left": ["u = 0.5", "laplace(u) = 0"]}},
    ),
    "kernel in time": ("laplace(u) + r*u*(1 - integral(u(t-s), s, tau/2, 3*tau/2)/tau)", 2, None),
    "kernel in time, nonlinear": ("r*u*(1 - integral(u(t-s)^2, s, tau, tau + 1/4)*4)", None, None),
    "kernel in time, other ends": (
        "laplace(u) + r*u*(1 - integral(u(t-s), s, tau/2, 3*tau/2)/tau)",
        3,
        {"u": {"right": "dn(u) = -u"}},
    ),
    "diffuse": ("laplace(u) + r*u*(1 - diffuse(u(t-tau), tau/10))", 2, None),
    "ring": (LOGISTIC, {"length": 2, "periodic": True}, None),
    "rectangle": (LOGISTIC, {"rectangle": [2, 1]}, None),
    "rectangle, other sides": (LOGISTIC, {"rectangle": [4, 3]}, {"u": {"top": "dn(u) = -u/4"}}),
    "disk": (LOGISTIC, {"radius": 1}, None),
    "network": (LOGISTIC, {"network": [[0, 1, 0], [1, 0, 2], [0, 2, 0]]}, None),
}
MODES = 8
# Its response has a torus point in place of the Hopf point, and its own way through each column.
FORCED = contin.Model(
    {"u": f"{LOGISTIC} + x*u*sin(2*pi*t)/4"}, {"r": 2, "tau": 0.5}, length=2, forcing={"period": 1}
)


def manual():
    page = (Path(__file__).parents[2] / "docs/model-language.md").read_text(encoding="utf-8")
    lines = re.search(r"^\| Kind of model .*?\n\n", page, re.MULTILINE | re.DOTALL)[0].strip()
    (_, *columns), _, *rows = (
        [c.strip() for c in row.split("|")[1:-1]] for row in lines.split("\n")
    )
    return {
        (kind, c): cell for kind, *cells in rows for c, cell in zip(columns, cells, strict=True)
    }


def model_of(kind, **tables):
    equation, length, ends = KINDS[kind]
    tables |= {"domain" if isinstance(length, dict) else "length": length}
    return contin.Model({"u": equation}, {"r": 2, "tau": 0.5}, boundary=ends, **tables)


def truncations(kind):
    return [3, 5] if kind.startswith(("rectangle", "disk")) else [MODES, 12]


def system_of(kind):
    return model_of(kind).truncate(truncations(kind)[0])


@functools.cache
def hopf(kind):
    return contin.branch(system_of(kind), tau=(0, 2), step=0.1).points("hopf")[0]


def onset(kind):
    return hopf(kind).parameters["tau"]


@functools.cache
def cycle(kind):
    family = contin.orbits(
        hopf(kind), tau=(0.9 * onset(kind), 1.1 * onset(kind)), depth=0, step=0.2
    )
    return family.branches[0].orbits[-1]


def equilibria(kind, folder):
    for factor in (0.99, 1.01):
        state = contin.equilibria(system_of(kind).with_parameters(tau=factor * onset(kind)))[0]
        assert (state.spectrum.roots[0].real < 0) == (factor < 1) and state.mean["u"] > 0


def branch(kind, folder):
    point = contin.load(hopf(kind).save(folder / "point.contin"))
    again = contin.branch(point, r=(1.9, 2.1), step=0.2).points("hopf")[0]
    assert again.parameters["r"] == pytest.approx(2, rel=1e-8)
    assert again.normal_form["l1"] == pytest.approx(point.normal_form["l1"], rel=1e-6)


def diagram(kind, folder):
    box = {"r": (2, 2.1), "tau": (0.8 * onset(kind), 1.1 * onset(kind))}
    curve = contin.diagram(system_of(kind), box, step=0.2).curves("hopf")[0]
    assert curve.parameters["tau"].max() == pytest.approx(onset(kind), rel=1e-8)


def orbits(kind, folder):
    assert cycle(kind).stable and cycle(kind).amplitude["u"] > 0.1
    assert 1 < cycle(kind).period / hopf(kind).period < 1.3


def simulate(engine, kind, folder):
    run = contin.simulate(cycle(kind), 25 * cycle(kind).period, engine=engine, lyapunov=0)
    assert run.attractor.period == pytest.approx(cycle(kind).period, rel=1e-5)


def converge(kind, folder):
    series = contin.converge(hopf(kind), modes=truncations(kind)).tracks[0]["tau"]
    assert series.values[0] == pytest.approx(onset(kind), rel=1e-8)
    assert series.values[-1] == pytest.approx(onset(kind), rel=1e-3)


def sweep(kind, folder):
    values = [0.9 * onset(kind), 1.1 * onset(kind)]
    result = contin.sweep(system_of(kind), tau=values, study="equilibria", workers=1, out=folder)
    assert [cell.result[0].spectrum.roots[0].real < 0 for cell in result.cells] == [True, False]


def run(kind, folder):
    study = {"verb": "branch", "vary": {"tau": [0.9 * onset(kind), 1.1 * onset(kind)]}, "step": 0.2}
    claim = {"point": "hopf", "printed": {"tau": f"{onset(kind):.4f}"}, "tolerance": 2e-3}
    report = contin.run(model_of(kind, studies=[study], claims=[claim]))
    assert [verdict.verdict for verdict in report.claims] == ["agrees"]
    assert "agrees" in report.write(folder).read_text(encoding="utf-8")


def export(kind, folder):
    """tests/bridges runs such files in the tools. Here each must hold the model as typed."""
    for tool in ("jitcdde", "pydelay", "ddebiftool"):
        files = contin.export(system_of(kind), tool, folder / tool).files
        assert any(KINDS[kind][0] in (folder / tool / f).read_text(encoding="utf-8") for f in files)


def basis(name, kind, folder):
    window = (0.9 * onset(kind), 1.1 * onset(kind))
    system = model_of(kind).truncate(truncations(kind)[1], basis=name)
    point = contin.branch(system, tau=window, step=0.2).points()[0]
    assert point.parameters["tau"] == pytest.approx(onset(kind), rel=1e-3)


COLUMNS = {
    **{f.__name__: f for f in (equilibria, branch, diagram, orbits, converge, sweep, run, export)},
    **{name: functools.partial(simulate, name) for name in ("exponential", "jitcdde")},
    **{name: functools.partial(basis, name) for name in ("cosine", "polynomial")},
}


@functools.cache
def response():
    return contin.orbits(FORCED.truncate(MODES), tau=(0.5, 0.9), step=0.2)


def torus_place(result):
    return result.points("torus")[0].parameters["tau"]


def forced(column, folder):
    system, (calm,) = FORCED.truncate(MODES), response().at(tau=0.5)
    onset, size = pytest.approx(torus_place(response()), 1e-3), pytest.approx(calm.amplitude, 1e-4)
    match column:
        case "equilibria" | "branch":
            getattr(contin, column)(system, **({"tau": (0, 1)} if column == "branch" else {}))
        case "diagram":
            found = contin.diagram(system, r=(2, 2.1), tau=(0.7, 0.85), step=0.2)
            assert found.curves("torus")[0].parameters["tau"].max() == onset
        case "orbits":
            assert calm.stable and torus_place(response()) == pytest.approx(np.pi / 4, rel=0.01)
        case "exponential" | "jitcdde":
            assert contin.simulate(system, 60, engine=column).attractor.amplitude == size
        case "converge":
            track = contin.converge(response().points()[0], modes=[MODES, 12]).tracks[0]
            assert track["tau"].values[-1] == onset
        case "sweep":
            swept = contin.sweep(system, r=[2], options={"until": 60}, workers=1, out=folder)
            assert {"u": swept.to_columns()["amplitude.u"][0]} == size
        case "run":
            report = contin.run(system)
            assert report["simulate"].attractor.amplitude == size
            assert "periodic" in report.write(folder).read_text(encoding="utf-8")
        case "export":
            for tool in ("jitcdde", "pydelay"):
                (file,) = contin.export(system, tool, folder, until=5).files
                assert FORCED.equations["u"] in Path(file).read_text(encoding="utf-8")
            with pytest.raises(contin.InputError, match="ddebiftool"):
                contin.export(system, "ddebiftool", folder)
        case _:
            other = FORCED.truncate(12, basis=column)
            assert torus_place(contin.orbits(other, tau=(0.7, 0.9), step=0.2)) == onset


def test_the_manual_has_every_cell():
    assert set(manual()) == {(kind, column) for kind in (*KINDS, "forced") for column in COLUMNS}


@pytest.mark.parametrize("column", COLUMNS)
@pytest.mark.parametrize("kind", [*KINDS, "forced"])
def test_cell(kind, column, tmp_path):
    check, first = (forced, column) if kind == "forced" else (COLUMNS[column], kind)
    if manual()[kind, column] == "refused":
        with pytest.raises(contin.InputError, match=column.replace("export", "bridges")):
            check(first, tmp_path)
    else:
        check(first, tmp_path)
