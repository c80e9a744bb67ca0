"""What is drawn on each domain, against closed forms."""

from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from scipy.special import jnp_zeros, jv

import contin
from contin import InputError, Model
from contin._plots import caption, figure_bytes, kinds, new_figure
from contin._plots.graph import spread

CYCLE = np.roll(np.eye(4), -1, axis=1)
DOMAINS = {
    "interval": {"length": 3},
    "ring": {"length": 6, "periodic": True},
    "rectangle": {"rectangle": [3, 2]},
    "disk": {"radius": 2},
    "network": {"network": CYCLE},
}


def hutchinson(name, tau=1):
    equations = {"u": "laplace(u)/2 + u*(1 - u(t-tau))"}
    return Model(equations, {"tau": tau}, domain=DOMAINS[name], guess={"u": 1}).truncate(4)


@cache
def cycling(name):
    return contin.simulate(hutchinson(name, 2), 150, engine="exponential", lyapunov=0)


def colours(ax):
    """The places x + iy of a picture in the plane, and its values there."""
    (mesh,) = ax.collections
    return np.asarray(mesh.get_coordinates()) @ [1, 1j], np.asarray(mesh.get_array())


@pytest.mark.parametrize("name", list(DOMAINS)[1:])
def test_every_kind_is_drawn_or_absent(name):
    run, states = cycling(name), contin.equilibria(hutchinson(name))
    point = contin.branch(states, tau=(1, 1.6)).points("hopf")[0]
    planar = name in ("rectangle", "disk")
    assert kinds(run)[0] == ("profile" if planar else "map")
    assert ("map" in kinds(run), "surface" in kinds(run)) == (not planar, name == "ring")
    assert ("nodes" in kinds(states)) == (name == "network")
    for result in (run, states, point):
        for kind in kinds(result):
            assert figure_bytes(new_figure(result, kind), "png", 20).startswith(b"\x89PNG")


def test_a_field_is_drawn_where_it_is_in_any_units():
    tables = {"domain": {"rectangle": [3e5, 1e5]}, "guess": {"u": 0}}
    model = Model({"u": "1e-9*(cos(pi*x/3e5) + 2*cos(pi*y/1e5)) - u"}, **tables)
    ax = new_figure(contin.equilibria(model.truncate(3))[0]).axes[0]
    z, values = colours(ax)
    exact = 1e-9 * (np.cos(np.pi * z.real / 3e5) + 2 * np.cos(np.pi * z.imag / 1e5))
    np.testing.assert_allclose(values, exact, rtol=0, atol=1e-18)
    assert ax.collections[0].get_clim() == pytest.approx((-3e-9, 3e-9), rel=1e-8, abs=0)
    assert ax.get_box_aspect() == pytest.approx(1 / 3)


def test_a_constant_is_named_and_shows_no_rounding_errors():
    ax = new_figure(contin.equilibria(hutchinson("disk"))[0]).axes[0]
    assert ax.get_title().endswith("1 throughout")
    assert ax.collections[0].get_clim() == pytest.approx((0.9, 1.1))


def test_the_eigenfunctions_of_a_disk_are_bessel_functions():
    model = Model({"u": "laplace(u) - u"}, domain={"radius": 2}, guess={"u": 0})
    flat, first = new_figure(contin.equilibria(model)[0], "eigenfunctions", count=2).axes
    assert colours(flat)[1] == pytest.approx(1)
    k, (z, values) = jnp_zeros(1, 1)[0], colours(first)
    exact = jv(1, k * np.abs(z) / 2) * np.cos(np.angle(z)) / jv(1, k)
    assert np.abs(values) == pytest.approx(np.abs(exact), abs=1e-9)
    assert first.get_title() == f"mode (1, 1)\n$\\lambda = {-1 - k**2 / 4:.3g}$"


def test_the_eigenfunction_of_a_drift_is_skewed():
    """With u = 0 at both ends, that of u'' - 2u' is exp(x) sin(x)."""
    tables = {"length": "pi", "boundary": {"u": "u = 0"}, "guess": {"u": 0}}
    state = contin.equilibria(Model({"u": "laplace(u) - 2*dx(u)"}, **tables))[0]
    x, values = new_figure(state, "eigenfunctions", count=1).axes[0].lines[0].get_data()
    exact = np.exp(x) * np.sin(x)
    assert values == pytest.approx(exact / exact.max(), abs=1e-7)


def test_a_wave_round_a_directed_ring_has_two_parts():
    point = contin.branch(hutchinson("network"), tau=(1, 1.55)).points("hopf")[0]
    real, imaginary = (ax.collections[-1].get_array() for ax in new_figure(point).axes)
    wave = np.asarray(real + 1j * imaginary)
    assert np.abs(wave) == pytest.approx(1)
    assert (wave / np.roll(wave, 1)) ** 2 == pytest.approx(-1)


def test_a_path_is_laid_out_straight_and_a_cycle_round():
    line = spread(np.eye(7, k=1) + np.eye(7, k=-1))
    assert line == pytest.approx(np.column_stack([np.linspace(-1, 1, 7), np.zeros(7)]), abs=1e-6)
    assert np.hypot(*spread(np.roll(np.eye(8), 1, axis=1)).T) == pytest.approx(1)
    for links in (np.zeros((5, 5)), np.outer(np.arange(7) == 0, np.arange(7) > 0)):
        places = spread(links) @ [1, 1j]
        assert np.sort(np.abs(places[:, None] - places), axis=1)[:, 1].min() > 0.3


def test_snapshots_of_a_cycle_cover_one_period():
    run = cycling("rectangle")
    times = run.t[-1] - run.attractor.period * (1 - np.arange(4) / 4)
    drawn = [colours(ax)[1].mean() for ax in new_figure(run, "snapshots", count=4).axes]
    assert drawn == pytest.approx(run.at(times)[:, 0, 0], rel=1e-6)
    early = new_figure(run, "snapshots", t=(0, 30), count=3).axes
    assert [ax.get_title() for ax in early] == ["$t$ = 0", "$t$ = 15", "$t$ = 30"]


def test_a_blow_up_does_not_hide_what_led_to_it():
    system = Model({"u": "laplace(u) + u^2"}, domain=DOMAINS["rectangle"]).truncate(2)
    run = contin.simulate(system, 2, initial={"u": 1}, engine="exponential")
    first, *_, before, last = new_figure(run, "snapshots", count=5).axes
    assert first.collections[0].get_clim() == pytest.approx((1, 4), rel=0.02)  # u = 1/(1 - t)
    assert "off scale" in last.get_title() and "off scale" not in before.get_title()


@pytest.mark.parametrize("name", DOMAINS)
def test_an_animation_moves(name, tmp_path):
    path = cycling(name).animate(tmp_path / "new" / "run.gif", frames=4)
    with Image.open(path) as image:
        assert (image.format, image.n_frames) == ("GIF", 4)
        first = np.asarray(image.convert("RGB"))
        image.seek(2)
        changed = (np.asarray(image.convert("RGB")) != first).any(axis=2)
    assert changed[len(changed) // 6 :].sum() > 200  # below the title


@pytest.mark.parametrize(
    ("file", "options", "words"),
    [
        ("run.mp4", {}, "must end in .gif"),
        ("run.gif", {"frames": 1}, "frames must be a whole number"),
        ("run.gif", {"field": "w"}, "field"),
        ("run.gif", {"t": (200, 300)}, "within the run from 0 to 150"),
        ("run.gif", {"t": 3}, r"must be \(start, end\)"),
    ],
)
def test_a_bad_animation_is_refused(file, options, words, tmp_path):
    with pytest.raises(InputError, match=words):
        cycling("interval").animate(tmp_path / file, **options)
    assert not list(tmp_path.iterdir())


def test_a_plain_dde_has_nothing_to_animate(tmp_path):
    run = contin.simulate(Model({"u": "-u(t-1)"}), 2, initial={"u": 1}, engine="exponential")
    with pytest.raises(InputError, match="no domain"):
        run.animate(tmp_path / "run.gif")


def test_panels_share_the_place_of_the_user_s_axes():
    figure = Figure(figsize=(5, 4))
    top, bottom = figure.subplots(2)
    assert cycling("ring").plot("snapshots", ax=bottom, count=3) is bottom
    assert len(figure.axes) == 4 and tuple(figure.get_size_inches()) == (5, 4)
    assert all(ax.get_position().y1 < top.get_position().y0 for ax in figure.axes[1:])
    with pytest.raises(InputError, match="subplots"):
        cycling("ring").plot("snapshots", ax=figure.add_axes((0, 0, 1, 1)))


def test_captions_name_the_probe():
    assert "(x, y) = (2, 0)" in caption(cycling("disk"), "series")
    assert "node 0" in caption(cycling("network"), "series")


def test_a_regime_map_names_modes_that_are_pairs():
    model = Model(
        {"u": "laplace(u) + 2*(u - mean(u)) - u^3"}, {"h": 1}, domain={"rectangle": [1, "h"]}
    )
    options = {"until": 30, "initial": {"u": "cos(pi*y/h)/9"}, "engine": "exponential"}
    found = contin.sweep(model.truncate(4), h=[3, 4], study="simulate", options=options, workers=1)
    ax = new_figure(found, column="leading mode").axes[0]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["(0, 1)"]
