"""The real DDE-BifTool on our exports. Skipped without it."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import contin
from contin._galerkin import Truncation
from contin._model import model_from_dict
from contin.bridges._parameters import Parameters

ENDS = json.loads((Path(__file__).parents[2] / "ends" / "cases.json").read_text())["cases"]


def printed(output, who, kind):
    """The lines "who kind: key=value ..." as dictionaries, in order."""
    lines = [line.split()[2:] for line in output.splitlines() if line.startswith(f"{who} {kind}:")]
    rows = [{k: float(v) for k, v in (word.split("=") for word in line)} for line in lines]
    return sorted(rows, key=lambda row: row.get("value", 0))


def assert_repeated(output, kind, count):
    ours, theirs = printed(output, "contin", kind), printed(output, "ddebiftool", kind)
    assert len(ours) == len(theirs) == count, output
    for expected, found in zip(ours, theirs, strict=True):
        assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-7, abs=1e-9)


# tau and L1 from the characteristic equations and normal forms per cosine mode, no truncation.
@pytest.mark.parametrize(
    ("name", "ends", "hopf"),
    [
        ("cannibalism", (0, 20), [8.147083297, -0.003146150866, 10.61866145, -0.02043339679]),
        ("memory", (0, 10), [6.149822702, -0.1663677732]),
    ],
)
def test_it_repeats_our_hopf_points_and_l1(octave, tmp_path, name, ends, hopf):
    contin.export(contin.load_model(name).truncate(8), "ddebiftool", tmp_path, vary={"tau": ends})
    output = octave(tmp_path)
    assert_repeated(output, "hopf", len(hopf) // 2)
    found = [row[key] for row in printed(output, "ddebiftool", "hopf") for key in ("value", "L1")]
    assert found == pytest.approx(hopf, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "modes", "ends"),
    [
        ("hutchinson_dirichlet", 20, (1, 2)),
        ("delayed_boundary", 16, (0.5, 1)),
        ("river_danckwerts", 16, (0.5, 1.5)),
    ],
)
def test_it_finds_the_reference_values_with_other_ends(octave, tmp_path, name, modes, ends):
    system = model_from_dict(ENDS[name]["model"]).truncate(modes)
    contin.export(system, "ddebiftool", tmp_path, vary={"tau": ends})
    output = octave(tmp_path)
    assert_repeated(output, "hopf", 1)
    expected = [ENDS[name]["values"][f"hopf1.{key}"] for key in ("tau", "omega", "l1")]
    assert [*printed(output, "ddebiftool", "hopf")[0].values()] == pytest.approx(expected, rel=1e-9)


def test_it_continues_a_parameter_that_only_a_condition_holds(octave, tmp_path):
    system = model_from_dict(ENDS["hutchinson_robin"]["model"]).truncate(10)
    contin.export(system, "ddebiftool", tmp_path, vary={"k": (0.1, 10)})
    assert_repeated(octave(tmp_path), "hopf", 1)


def test_it_converges_in_spite_of_the_rounding_errors_of_fourth_order(octave, tmp_path):
    model = contin.Model(
        {"u": "-laplace(laplace(u))/500 + 2*u*(1 - u(t-tau))"},
        {"tau": 1},
        length=1,
        boundary={"u": ["u = 0", "dx(u) = 0"]},
        guess={"u": "sin(pi*x)^2"},
    )
    contin.export(model.truncate(24), "ddebiftool", tmp_path, vary={"tau": (1, 2)})
    assert_repeated(octave(tmp_path), "hopf", 1)


def test_it_starts_at_a_hopf_point_and_at_a_double_hopf_point(octave, tmp_path):
    system = contin.load_model("cannibalism").truncate(4)
    contin.export(contin.branch(system, tau=(9, 12)).points("hopf")[0], "ddebiftool", tmp_path)
    assert_repeated(octave(tmp_path), "hopf", 1)
    (point,) = contin.diagram(system, tau=(6, 10), d2=(0.2, 0.5)).points("double_hopf")
    contin.export(point, "ddebiftool", tmp_path)
    assert_repeated(octave(tmp_path), "double_hopf", 1)


@pytest.mark.parametrize(
    ("equation", "vary"),
    [
        ("laplace(u) + u*(a - u(t - 2*a*b))", {"a": (0.5, 1.5)}),
        ("laplace(u) + u*(a + cos(x)/3 - integral(exp(-abs(x-y))*u(y, t-b)))", {"b": (0.5, 2)}),
    ],
)
def test_it_continues_computed_delays_and_kernels(octave, tmp_path, equation, vary):
    model = contin.Model({"u": equation}, {"a": 1, "b": 1}, length=2, guess={"u": 1})
    contin.export(model.truncate(5), "ddebiftool", tmp_path, vary=vary)
    assert_repeated(octave(tmp_path), "hopf", 1)


def test_it_repeats_a_hopf_point_of_a_kernel(octave, tmp_path):
    """The reference model dde_uniform."""
    equation = "u*(1 - integral(u(t-s), s, 0.5, tau)/(tau - 0.5))"
    model = contin.Model({"u": equation}, {"tau": 3})
    contin.export(model, "ddebiftool", tmp_path, vary={"tau": (3, 4)})
    (found,) = printed(octave(tmp_path), "ddebiftool", "hopf")
    assert (found["value"], found["L1"]) == pytest.approx((3.50728761973, -0.141653372454), 1e-7)


def test_it_repeats_the_rightmost_root_of_any_model(octave, tmp_path, system):
    contin.export(system, "ddebiftool", tmp_path)
    output = octave(tmp_path)
    (ours,), (theirs,) = (printed(output, who, "steady") for who in ("contin", "ddebiftool"))
    assert theirs["moved"] < 1e-10
    assert {key: theirs[key] for key in ours} == pytest.approx(ours, abs=1e-6)


DERIVATIVES = """
contin_driver; load inputs.mat;
P = repmat(start.parameter, [1, 1, 2]); zero = 0 * P; n = size(x, 1);
rhs = funcs.sys_rhs(x, P);
jacobian = funcs.sys_deri(x, P, size(x, 2) - 1, [], []);
second = funcs.sys_deri(x, P, [0, size(x, 2) - 1], [], squeeze(dx(:, 1, :)));
along = zeros(n, 2, 5);
for k = 1:5, along(:, :, k) = funcs.sys_dirderi{k}(x, P, dx, zero); end
padded = @(v) reshape([v; zeros(size(P, 2), size(v, 2))], [], 1);
third = funcs.sys_mfderi(x(:, :, 1), P(:, :, 1), padded(z(:, :, 1)), padded(z(:, :, 2)), ...
    padded(dx(:, :, 1)));
by_parameter = zeros(n, size(P, 2)); mixed = zeros(n, n, size(P, 2));
for k = 1:size(P, 2)
    by_parameter(:, k) = funcs.sys_deri(x(:, :, 1), P(:, :, 1), [], k, []);
    mixed(:, :, k) = funcs.sys_deri(x(:, :, 1), P(:, :, 1), 0, k, []);
end
save -v6 outputs.mat rhs jacobian second along third by_parameter mixed
"""


def test_the_derivatives_are_ours(octave, tmp_path, system):
    contin.export(system, "ddebiftool", tmp_path)
    dde, random = Truncation.of(system), np.random.default_rng(1)
    x, dx, z = random.uniform(-0.1, 0.1, (3, 2, len(dde.memory.lags), dde.size))
    x[..., : dde.fields] += 1
    z = z * np.exp(1j * random.normal(size=z.shape))
    savemat(tmp_path / "inputs.mat", {"x": x.T, "dx": dx.T, "z": z.T})
    octave(tmp_path, DERIVATIVES)
    found = loadmat(tmp_path / "outputs.mat")

    def check(name, expected, place=..., atol=1e-10):
        values = found[name].reshape(*found[name].shape, *[1] * (3 - found[name].ndim))[place]
        np.testing.assert_allclose(values.squeeze(), expected.squeeze(), rtol=1e-9, atol=atol)

    expansion = dde.expand(x)
    check("rhs", expansion.value().T)
    check("jacobian", expansion.jacobian()[:, -1].transpose(1, 2, 0))
    check("along", np.array([expansion.form(*[dx] * k) for k in range(1, 6)]).T)
    check("third", dde.expand(x[0]).form(z[0], z[1], dx[0]))
    present, last = np.zeros_like(dx[0]), np.zeros((dde.size, *dx[0].shape))
    present[0], last[:, -1] = dx[1, 0], np.eye(dde.size)
    check("second", dde.expand(x[1]).form(present, last).T, np.s_[..., 1])
    for k, name in enumerate(Parameters.of(system).free):
        shift = 1e-6 * (np.array(list(system.parameters)) == name)
        ahead, behind = (dde.at(dde.parameters + s).expand(x[0]) for s in (shift, -shift))
        check("by_parameter", (ahead.value() - behind.value()) / 2e-6, np.s_[:, k], 1e-7)
        check("mixed", (ahead.jacobian() - behind.jacobian())[0] / 2e-6, np.s_[..., k], 1e-7)
