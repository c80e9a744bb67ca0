"""A diagram with no special point is compared where its curves leave the box."""

import numpy as np
import pytest

import contin


def test_the_ends_of_a_hopf_curve_have_their_closed_form():
    model = contin.Model({"u": "laplace(u) + r*u*(1 - u(t-tau))"}, {"r": 1, "tau": 1}, length=1)
    found = contin.converge(model, r=(1, 2), tau=(0.5, 2), modes=[2, 4])
    places = sorted(track["tau"].values[-1] for track in found.tracks)
    assert places == pytest.approx([np.pi / 4, np.pi / 2], rel=1e-9)
    assert found.sufficient == 2 and not found.warnings


def test_a_curve_that_moves_with_the_modes_is_not_called_settled():
    model = contin.Model(
        {"u": "laplace(u)/20 + r*u*(1 - u(t-tau))"},
        {"r": 2, "tau": 0.5},
        length=3,
        boundary={"u": 0},
    )
    found = contin.converge(model, r=(2, 2.2), tau=(0.6, 0.81), modes=[4, 6, 8])
    assert found.tracks and found.sufficient is None
