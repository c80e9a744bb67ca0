"""The verb, and what needs no other tool."""

import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import contin
from contin._cli import main
from contin._galerkin import Truncation

KERNEL = contin.Model(
    {"u": "laplace(u) + u*(r - integral(exp(-abs(x-y)/w)*u(y, t-1)))"},
    {"r": 1, "w": 1},
    length=2,
    guess={"u": 1},
).truncate(3)


def test_the_command_writes_a_driver_with_our_hopf_points(tmp_path, capsys):
    command = ["export", "cannibalism", "--to", "ddebiftool", "--json"]
    assert main([*command, "--out", str(tmp_path / "new")]) == 0
    output = json.loads(capsys.readouterr().out)
    assert sorted(output["files"]) == sorted(map(str, (tmp_path / "new").iterdir()))
    driver = Path(output["files"][0]).read_text()
    assert "contin hopf: value=8.147083296" in driver
    state = loadmat(tmp_path / "new" / "contin_data.mat")["state"].reshape(output["modes"], 2)
    np.testing.assert_allclose(state[0], [6.479779065, 5.526496533], rtol=1e-9)


@pytest.mark.parametrize(
    ("to", "comment"), [("ddebiftool", "%"), ("jitcdde", "#"), ("pydelay", "#")]
)
def test_the_model_s_name_stays_in_a_comment(tmp_path, to, comment):
    name = "one\rMARK\n%{ MARK\x0c\u2028MARK */ \\"
    model = contin.Model({"u": "-u(t-1)"}, guess={"u": 0}, name=name)
    texts = [
        Path(f).read_bytes() for f in contin.export(model, to, tmp_path).files if ".mat" not in f
    ]
    lines = [line for text in texts for line in text.decode("ascii").splitlines() if "MARK" in line]
    assert lines
    assert all(line.startswith(f"{comment}   Model one") for line in lines)


@pytest.mark.parametrize("to", ["ddebiftool", "jitcdde", "pydelay"])
def test_a_kernel_s_parameter_cannot_be_changed_unnoticed(tmp_path, to):
    result = contin.export(KERNEL, to, tmp_path)
    assert any("(w)" in warning for warning in result.warnings)
    text = Path(result.files[to == "ddebiftool"]).read_text()
    assert "'r'" in text
    assert "'w'" not in text


def test_a_bare_model_gets_the_modes_that_its_run_needs(tmp_path):
    model = contin.Model({"u": "laplace(u)/200 + u - u(t-0.1)^3"}, length="pi")
    result = contin.export(model, "pydelay", tmp_path, until=3, initial={"u": "cos(x)"})
    assert result.system.modes >= 64  # a front of width 0.1 is forming


@pytest.mark.parametrize(
    ("to", "options", "words"),
    [
        ("biftool", {}, "did you mean ddebiftool"),
        ("ddebiftool", {"until": 5}, "no use for until"),
        ("pydelay", {"vary": {"r": (0, 1)}}, "no use for vary"),
        ("ddebiftool", {"vary": {"w": (0.5, 1)}}, "cannot vary w"),
        ("ddebiftool", {"vary": {"q": (0.5, 1)}}, "unknown parameter"),
        ("jitcdde", {"until": -1}, "until must be a positive"),
        ("pydelay", {"initial": {"v": 1}}, "unknown field"),
    ],
)
def test_bad_options_are_named_and_nothing_is_written(tmp_path, to, options, words):
    with pytest.raises(contin.InputError, match=words):
        contin.export(KERNEL, to, tmp_path, **options)
    assert not list(tmp_path.iterdir())


def test_a_stiff_script_is_announced(tmp_path):
    system = contin.load_model("memory").truncate(128)
    assert (
        "Export fewer modes" in contin.export(system, "pydelay", tmp_path, until=1000).warnings[-1]
    )


def test_the_steps_are_counted_by_the_fastest_root(tmp_path):
    system = contin.Model({"u": "laplace(u)"}, length=1, boundary="dirichlet").truncate(24)
    result = contin.export(system, "pydelay", tmp_path, until=100, initial={"u": "sin(pi*x)"})
    rate = np.abs(np.linalg.eigvals(Truncation.of(system).jacobian(np.zeros((1, 24))))).max()
    assert f"about {100 * rate / 2.5:.0e} steps" in Path(result.files[0]).read_text()
    (end,) = re.findall(r"will stop .* near t = (\S+) of 100", " ".join(result.warnings))
    assert float(end) == pytest.approx(3e7 / 24 * 2.5 / rate, rel=0.1)


def test_ddebiftool_s_rounding_errors_are_announced(tmp_path):
    beam = {"u": "-laplace(laplace(u))/500 - u(t-1)"}
    model = contin.Model(beam, length=1, boundary={"u": ["u = 0", "dx(u) = 0"]}, guess={"u": 0})
    for modes, stiff in [(10, False), (40, True)]:
        notes = " ".join(contin.export(model.truncate(modes), "ddebiftool", tmp_path).warnings)
        assert ("rounding may move DDE-BifTool's roots" in notes) == stiff


@pytest.mark.parametrize(
    ("to", "comment"), [("ddebiftool", "%"), ("jitcdde", "#"), ("pydelay", "#")]
)
def test_the_header_states_the_conditions_and_the_basis(tmp_path, to, comment):
    ends = {"u": {"left": "u =\n\t2*κ"}}
    model = contin.Model({"u": "laplace(u) - u"}, {"κ": 1}, length="pi", boundary=ends)
    options = {} if to == "ddebiftool" else {"until": 1, "initial": {"u": 1}}
    for file in contin.export(model.truncate(4), to, tmp_path, **options).files[:3]:
        lines = Path(file).read_text(encoding="ascii").splitlines()
        assert f"{comment}   u = 2*\\u03ba at x = 0" in lines
        assert f"{comment}   dx(u) = 0 at x = pi" in lines
        assert any(line.startswith(comment) and "Legendre" in line for line in lines)


def test_a_basis_in_pieces_comes_as_a_table(tmp_path):
    model = contin.Model({"u": "laplace(u) - step(x - 1)*u"}, length=3, boundary={"u": 1})
    system = model.truncate(8)
    result = contin.export(system, "jitcdde", tmp_path, until=1, initial={"u": "x^2"})
    script = runpy.run_path(result.files[0])
    values = script["basis"] @ script["history"][-1, 1:9]
    assert values == pytest.approx((3 * script["places"]) ** 2, abs=1e-10)
    contin.export(system, "ddebiftool", tmp_path)
    data = loadmat(tmp_path / "contin_data.mat")
    assert (data["basis"] @ data["state"])[[0, -1], 0] == pytest.approx(1, abs=1e-3)


def test_a_file_in_the_folder_s_place_is_kept(tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(contin.InputError, match="cannot write"):
        contin.export(KERNEL, "ddebiftool", tmp_path / "taken")
    assert (tmp_path / "taken").read_text() == "mine"


@pytest.mark.parametrize(
    "code",
    [
        "import contin, contin.bridges",
        "from contin._cli import main\ntry: main(['--help'])\nexcept SystemExit: pass",
    ],
)
def test_neither_jitcdde_nor_matplotlib_is_loaded(code):
    check = "\nimport sys; assert not {'jitcdde', 'matplotlib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code + check], check=True, capture_output=True)
