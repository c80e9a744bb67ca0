"""Every example is run. Numbers come from closed forms, or from the source named beside them."""

import runpy
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")


def test_every_example_has_a_test():
    assert [path for path in EXAMPLES.glob("*.*") if f"test_{path.stem}" not in globals()] == []


def test_double_hopf():
    point = example("double_hopf")["point"]
    # From the characteristic equations and normal forms of single modes, with no truncation.
    assert point.parameters["tau"] == pytest.approx(8.147083, abs=1e-6)
    assert point.normal_form["delta"] == pytest.approx(2.241161, abs=1e-6)


def test_turing_patterns():
    found, k2 = example("turing_patterns"), (np.pi / 2) ** 2
    assert found["turing"].parameters["B"] == pytest.approx((1 + 0.15 * k2) * (1 + 1.4**2 / k2))
    left_arm, right_arm = found["patterns"].states[[0, -1], 1, 0]
    assert left_arm == pytest.approx(-right_arm)
    assert abs(left_arm) > 0.1


def test_kernel():
    state = example("kernel")["state"]
    # By Chebyshev collocation.
    assert state.mean["u"] == pytest.approx(5.855784146, rel=1e-7)
    assert state.profile["u"][0] == pytest.approx(6.499104237, rel=1e-4)


def test_period_doubling():
    points = example("period_doubling")["orbits"].points("period_doubling")
    # By DDE-BifTool.
    assert [p.parameters["tau"] for p in points] == pytest.approx([1.324921526, 1.579296194])


def test_regime_map():
    table = example("regime_map")["regimes"].to_columns()
    expected = np.where(table["r"] * table["tau"] < np.pi / 2, "steady", "periodic")
    assert table["type"].tolist() == expected.tolist()


def test_notebook():
    notebook = nbformat.read(EXAMPLES / "notebook.ipynb", as_version=4)
    first = "import contin._progress; contin._progress._QUIET_SECONDS = 0\n%matplotlib inline"
    last = "print(hopf.parameters['tau'], run.attractor.type)"
    notebook.cells = [new_code_cell(first), *notebook.cells, new_code_cell(last)]
    NotebookClient(notebook, timeout=300).execute()  # the kernel listens on loopback
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    tau, attractor = outputs[-1].text.split()
    assert (float(tau), attractor) == (pytest.approx(np.pi / 2), "periodic")
    assert any("branch:" in output.get("text", "") for output in outputs)  # a progress bar
    shown = {kind for output in outputs for kind in output.get("data", ())}
    assert {"text/html", "image/png"} <= shown
