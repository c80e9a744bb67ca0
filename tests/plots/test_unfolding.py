import numpy as np
import pytest
from matplotlib.figure import Figure
from normal_forms.locating import form_at
from normal_forms.oscillators import OSCILLATORS
from pytest import approx

from contin._errors import InputError
from contin._plots import kinds


def form_with(**values):
    return form_at("double_hopf", OSCILLATORS.with_parameters(values), "mn", [(0, 1), (0, 1.6)])


def test_lines_and_a_portrait_for_each_region():
    form = form_with(A=1, B=2)
    ax = form.plot(ax=Figure().add_subplot())
    drawn = [np.diff(line.get_xydata(), axis=0)[0] for line in ax.lines[:7]]
    assert [dy / dx for dx, dy in drawn] == approx([line["slope"] for line in form["lines"]])
    panels = [panel for panel in ax.figure.axes if panel.get_title()]
    for panel, region in zip(panels, form["regions"], strict=True):
        filled = [line for line in panel.lines if line.get_markerfacecolor() == "black"]
        dots = [line for line in filled if line.get_marker() == "o"]
        assert len(dots) == sum(text.startswith("stable") for text in region["solutions"])


def test_the_plane_alone_and_no_plot_of_a_degenerate_point():
    ax = form_with().plot("unfolding", ax=Figure().add_axes((0, 0, 1, 1)), portraits=False)
    assert len(ax.figure.axes) == 1 and len(ax.patches) == 1  # the stable region
    with pytest.raises(InputError, match="portraits=False"):
        form_with().plot(ax=ax)
    assert kinds(form_with(A=0)) == ()
