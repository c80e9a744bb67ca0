import numpy as np
import pytest
from matplotlib.figure import Figure

import contin
from contin._plots import figure_bytes, new_figure

MODEL = contin.Model({"u": "r*u*(1 - u(t-tau)/K)"}, {"r": 1, "tau": 1, "K": 1}, guess={"u": "K"})


def study(model):
    r, tau, size = model.parameters.values()
    kind = "steady" if r * tau < np.pi / 2 else "periodic"
    return {"type": kind, "homogeneous": True, "size": r * size / (3 - tau), "$text": "$\\oops{$"}


@pytest.fixture(scope="module")
def grid():
    return contin.sweep(MODEL, r=[0.5, 1], tau=[1, 2, 3], K=[1, 2], study=study, workers=1)


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_tiles_show_each_cells_regime(grid):
    (ax,) = new_figure(grid).axes
    assert labels(ax) == ["steady", "periodic", "failed"]
    assert ax.collections[0].get_array().tolist() == [[0, 0], [0, 1], [2, 2]]


def test_a_column_of_numbers_in_a_slice(grid):
    ax, bar = new_figure(grid, column="size", at={"K": 2}).axes
    assert ax.collections[0].get_array().tolist() == [[0.5, 1], [1, 2], [None, None]]
    assert bar.get_ylabel() == "size"


def test_one_free_parameter(grid):
    (ax,) = new_figure(grid, at={"K": 1, "r": 1}).axes
    assert [text.get_text() for text in ax.get_yticklabels()] == ["steady", "periodic", "failed"]


def test_text_stays_text(grid):
    assert figure_bytes(new_figure(grid, column="$text"), "svg")


def test_an_overlay_follows_the_bifurcation_sets_axes(grid):
    diagram = contin.diagram(MODEL, tau=(0.5, 2.5), r=(0.4, 1.5))
    ax = diagram.plot(ax=Figure().add_subplot())
    before = ax.get_xlim(), ax.get_ylim(), ax.get_xlabel(), set(labels(ax))
    grid.plot(ax=ax)
    assert (ax.get_xlim(), ax.get_ylim(), ax.get_xlabel()) == before[:3]
    assert set(labels(ax)) == before[3] | {"steady", "periodic", "failed"}
    (periodic,) = [marks for marks in ax.collections if marks.get_label() == "periodic"]
    assert periodic.get_offsets().tolist() == [[2, 1]]
    with pytest.raises(contin.InputError, match="these axes show tau and r"):
        grid.plot(ax=ax, at={"r": 1})
