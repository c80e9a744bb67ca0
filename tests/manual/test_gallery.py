"""Each script of the gallery is run by itself, and held against a number from outside contin.

To draw the pictures again: python tests/manual/test_gallery.py
"""

import os
import re
import warnings
from pathlib import Path

import numpy as np
from pytest import approx

import contin

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "gallery.md").read_text(encoding="utf-8")
SCRIPTS = {
    re.search(r'"(\w+)\.png"', code)[1]: code
    for code in re.findall(r"^```python\n(.*?)^```$", PAGE, re.MULTILINE | re.DOTALL)
}


def script(name, *expected):
    """Its variables. It must draw its picture, and give no warning but the expected ones."""
    variables = {"__name__": "__main__"}
    with warnings.catch_warnings():
        warnings.simplefilter("error", contin.ContinWarning)
        for phrase in expected:
            warnings.filterwarnings("ignore", f".*{phrase}")
        exec(compile(SCRIPTS[name], f"gallery: {name}", "exec"), variables)
    assert Path(f"{name}.png").exists()
    return variables


def test_every_script_has_a_picture_and_a_test():
    pictures = {path.stem: path.stat().st_size for path in (DOCS / "gallery").iterdir()}
    assert re.findall(r"\(gallery/(\w+)\.png\)", PAGE) == list(SCRIPTS)
    assert set(pictures) == set(SCRIPTS)
    assert max(pictures.values()) < 60_000
    assert [name for name in SCRIPTS if f"test_{name}" not in globals()] == []


def test_plain():
    (point,) = script("plain")["cycles"].points("period_doubling")
    assert point.parameters["tau"] == approx(1.324921526)  # by DDE-BifTool


def test_interval():
    """The Brusselator's Hopf curve is B = 1 + A², and its Turing curves (1 + Dk²)(1 + A²/k²)."""
    points = script("interval")["diagram"].points("turing_hopf")
    k2 = (np.pi * np.array([2, 1]) / 2) ** 2
    assert [point.parameters["B"] for point in points] == approx([2.96, 2.96])
    assert [point.parameters["D"] for point in points] == approx((2.96 / (1 + 1.96 / k2) - 1) / k2)


def test_kernel():
    state = script("kernel")["state"]
    assert state.mean["u"] == approx(5.855784146)  # by Chebyshev collocation


def test_ends():
    found = script("ends")
    # By collocation, outside contin.
    assert found["hopf"].parameters["tau"] == approx(1.04428747052)
    assert found["run"].attractor.period == approx(4.65351336691)


def test_distributed():
    """The characteristic equation is λ (1 + λτ/k)^k = -1."""
    (curve,) = script("distributed")["diagram"].curves("hopf")
    k = curve.parameters["k"]
    angle = np.pi / (2 * k)
    assert curve.parameters["tau"] == approx(k * np.tan(angle) / np.cos(angle) ** k)


def test_forcing():
    folds = script("forcing")["response"].points("cycle_fold")
    # By Fourier collocation, and by shooting on the stroboscopic map.
    assert [fold.parameters["e"] for fold in folds] == approx([0.4197726, 0.50195647])


def test_loop():
    loop = script("loop", "other equilibria", "the trivial multiplier")["loop"]
    # The model is DDE-BifTool's hom_demo. The value is by bisection on the unstable manifold.
    assert loop.parameters["e"] == approx(-1.3391821863, abs=1e-8)


def test_ring():
    found = script("ring")
    hopf, attractor = found["hopf"], found["run"].attractor
    # Computed outside contin by two methods, to ten digits.
    assert hopf.parameters["tau"] == approx(4.30492790586)
    assert attractor.period == approx(15.8940711246)
    assert hopf.normal_form["selected"] == attractor.pattern == "travelling"


def test_rectangle():
    """The Brusselator's Turing point is B = (1 + μ)(1 + 1/(2μ)), here with μ = 1."""
    found = script("rectangle")
    assert found["turing"].parameters["B"] == approx(3)
    assert found["turing"].normal_form["selected"] == found["run"].attractor.pattern == "mixed"


def test_disk():
    found = script("disk")
    # Computed outside contin by two methods, to ten digits.
    assert found["hopf"].parameters["tau"] == approx(1.46215479513)
    assert found["hopf"].normal_form["selected"] == found["run"].attractor.pattern == "standing"


def test_network():
    found = script("network")
    weights = found["weights"]
    mu = np.linalg.eigvalsh(np.diag(weights.sum(axis=1)) - weights)[1:]
    onsets = np.sort((1 + mu) * (1 + 1 / (2 * mu)))
    assert [p.parameters["B"] for p in found["branch"].points()] == approx(onsets[onsets < 3.2])


if __name__ == "__main__":
    os.chdir(DOCS / "gallery")
    for code in SCRIPTS.values():
        exec(code, {})
