from dataclasses import replace
from itertools import combinations

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
import zoo
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.text import Text
from orbits.cycle_models import sandstede, two_rotors

import contin
from contin._plots import figure_bytes, kinds, new_figure
from contin._plots.regions import region


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def hayes():
    """u' = a u + b u(t-1) is stable between the line b = -a and a Hopf curve (Hayes 1950)."""
    model = contin.Model({"u": "a*u + b*u(t-1) - u^3"}, {"a": -1, "b": 0}, guess={"u": 0})
    return contin.diagram(model, a=(-3, 0.9), b=(-4, -1.05))


def covers(outline, places):
    """By the winding rule, as it is filled: matplotlib's own test ignores holes."""
    loops = [Path(loop) for loop in outline.to_polygons()]
    return sum(loop.contains_points(places).astype(int) for loop in loops) % 2 == 1


def shading(ax, label="stable equilibrium"):
    return next(patch.get_path() for patch in ax.patches if patch.get_label() == label)


def test_shading_is_the_stable_region_and_its_edge_is_the_curve(hayes):
    outline = shading(hayes.plot())
    omega = np.linspace(0.8, 2.4, 200)
    curve = np.column_stack([omega / np.tan(omega), -omega / np.sin(omega)])
    assert covers(outline, curve + np.array([0, 0.01])).all()
    assert not covers(outline, curve - np.array([0, 0.01])).any()
    (hopf,) = hayes.curves("hopf")
    order = np.argsort(hopf.parameters["a"])
    a, b = outline.vertices[:-1].T
    inner = (a > -2.98) & (a < 0.88) & (b < -1.07)
    line = np.interp(a[inner], hopf.parameters["a"][order], hopf.parameters["b"][order])
    assert inner.sum() > 20
    assert b[inner] == pytest.approx(line, abs=1e-9)


def test_a_hole_and_overlapping_sheets():
    angle = np.linspace(0, 2 * np.pi, 200)
    circle = 0.5 + 0.2 * np.column_stack([np.cos(angle), np.sin(angle)])
    samples, probes = np.array([[0.1, 0.1], [0.5, 0.5], [0.55, 0.5]]), [[0.9, 0.9], [0.6, 0.5]]
    ring = region([circle], samples, np.array([True, False, False]), False)
    assert covers(ring, probes).tolist() == [True, False]
    disc = region([circle], samples, np.array([False, True, False]), True)
    assert covers(disc, probes).tolist() == [False, True]


def test_stability_does_not_leak_round_a_loose_end():
    wall = np.array([[0.5, 0.0], [0.5, 0.8]])
    samples = np.array([[0.3, 0.5], [0.7, 0.5]])
    outline = region([wall], samples, np.array([True, False]), False)
    assert covers(outline, [[0.1, 0.9], [0.9, 0.9]]).tolist() == [True, False]


def test_coexisting_cycles_are_shaded(hayes):
    counts = np.where(hayes.samples_stable, 0, 2)
    ax = replace(hayes, cycle_samples=hayes.samples, cycle_counts=counts).plot()
    assert covers(shading(ax, "stable cycles coexist"), [[0, -3], [0, -1.2]]).tolist() == [1, 0]


def test_labels_keep_apart_and_inside():
    diagram = contin.diagram(contin.load_model("fear").truncate(4), k=(0.5, 2), tau=(50, 130))
    ax = diagram.plot(lines=True)
    ax.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(label).padded(-0.5) for label in ax.texts]
    assert len(boxes) == len(diagram.points()) > 10
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert all(ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max) for box in boxes)
    assert "normal form" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_branch_is_solid_exactly_where_stable():
    branch = contin.branch(contin.Model({"u": "-u(t-tau)"}, {"tau": 1}), tau=(0, 3))
    ax = Figure().add_subplot()
    assert branch.plot(ax=ax) is ax
    solid, dashed = (line for line in ax.lines if len(line.get_xdata()) > 1)
    assert (solid.get_linestyle(), dashed.get_linestyle()) == ("-", "--")
    assert [solid.get_xdata()[-1], dashed.get_xdata()[0]] == pytest.approx([np.pi / 2] * 2)
    assert (ax.get_xlabel(), ax.texts[0].get_text()) == (r"$\tau$", "H")


def test_the_arms_of_a_pattern_are_told_apart():
    model = contin.Model({"u": "laplace(u) + a*u - u^3"}, {"a": 0.5}, length="pi", guess={"u": 0})
    (point,) = contin.branch(model, a=(0.5, 1.2)).points()
    arms = contin.branch(point, a=(0.5, 1.2))
    heights = np.concatenate([line.get_ydata() for line in arms.plot().lines])
    # To leading order the amplitude is sqrt(4 (a - 1) / 3).
    assert (heights.min(), heights.max()) == pytest.approx((-0.516, 0.516), rel=0.02)
    with pytest.raises(contin.InputError, match="measure"):
        arms.plot(measure="top")


def test_every_kind_renders_and_leaves_global_settings_alone():
    model = contin.load_model("memory")
    states = contin.equilibria(model)
    results = [states, states[0], contin.converge(model, tau=(0, 8), modes=[2, 3])]
    before, figures = dict(mpl.rcParams), plt.get_fignums()
    for result in results:
        for kind in kinds(result):
            assert b"/Type3" not in figure_bytes(new_figure(result, kind), "pdf")
    assert (dict(mpl.rcParams), plt.get_fignums()) == (before, figures)
    drawn = [line.get_xydata() for line in states[0].plot("spectrum").lines[1:]]
    roots = np.concatenate(drawn) @ [1, 1j]
    assert np.sort(roots) == pytest.approx(np.sort(states[0].spectrum.roots))


def test_a_torus_curve_has_full_dots_exactly_where_it_is_supercritical():
    (point,) = contin.orbits(two_rotors(), m=(-0.1, 1.3)).points("torus")
    diagram = contin.diagram(point, m=(1, 1.8), g=(0.25, 0.85))
    ax = diagram.plot(ax=Figure().subplots())
    dots = [line for line in ax.lines if line.get_marker() == "o" and len(line.get_ydata())]
    sides = {(line.get_mfc() == "white", g > 0.7) for line in dots for g in line.get_ydata()}
    assert sides == {(True, True), (False, False)}
    assert {text.get_text() for text in ax.texts} == {"R3", "CH"}
    ax = diagram.curves()[0].plot("rotation", ax=Figure().subplots())
    assert [text.get_text() for text in ax.texts] == ["1:3"]


def test_a_loop_is_drawn_with_its_saddle():
    found = contin.orbits(sandstede(), m=(-0.1, 0.4))
    loop, saddle = found.points("homoclinic")[0].plot(ax=Figure().subplots()).lines
    u, v = loop.get_xydata().T
    assert v**2 == pytest.approx(u**2 * (1 - u), abs=1e-6)
    assert saddle.get_xydata().tolist() == [[0, 0]]
    for kind in ("amplitude", "period"):
        assert "Hom" in [t.get_text() for t in found.plot(kind, ax=Figure().subplots()).texts]


def test_unknown_kinds_and_options_are_named(hayes):
    with pytest.raises(contin.InputError, match="did you mean set"):
        hayes.plot("sett")
    with pytest.raises(contin.InputError, match=r"no option 'colour'.*shade"):
        hayes.plot(colour="red")
    with pytest.raises(contin.InputError, match="Axes"):
        hayes.plot(ax=Figure())
    assert not plt.get_fignums()


def test_an_overlay_keeps_the_style_and_labels_a_point_once():
    branch = contin.branch(zoo.MACKEY_GLASS, tau=(0, 1))
    ax = branch.plot(ax=branch.plot())
    assert {text.get_fontfamily()[0] for text in ax.get_legend().get_texts()} == {"STIXGeneral"}
    assert [text.get_text() for text in ax.texts] == ["H"]


def test_a_misspelt_type_is_no_empty_answer(hayes):
    with pytest.raises(contin.InputError, match="no bifurcation has the type 'Hopf'"):
        hayes.curves("Hopf")


@pytest.mark.parametrize(("ends", "label"), [(None, "homogeneous"), ({"u": "dirichlet"}, "mode 0")])
def test_only_flat_cycles_are_called_homogeneous(ends, label):
    model = contin.Model(
        {"u": "laplace(u) + 2*u*(1 - u(t-tau))"}, {"tau": 0.8}, length=8, boundary=ends
    )
    point = contin.branch(model.truncate(10), tau=(0.7, 1), step=0.2).points("hopf")[0]
    found = contin.orbits(point, tau=(0.7, 1), depth=0, step=0.2)
    assert label in [text.get_text() for text in found.plot().get_legend().get_texts()]
