"""Reference values: characteristic equations per cosine mode, and Chebyshev collocation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import contin
from contin._studies.converge.rates import assess

CANNIBALISM = contin.load_model("cannibalism")


@pytest.mark.parametrize(("length", "mode", "delay"), [(2, 1, 6.149822702), (3, 2, 3.536149753)])
def test_hopf_point_exact_from_n_plus_1_and_its_form_from_2n_plus_1(length, mode, delay):
    model = contin.load_model("memory").with_parameters(l=length)
    result = contin.converge(model, tau=(0, delay + 0.5), modes=range(1, 8))
    (track,) = result.tracks
    assert (track.modes, track.found[0], track.flagged) == ((mode,), mode + 1, False)
    assert track["tau"].pde == pytest.approx(delay, rel=1e-9)
    assert (track["tau"].rate, track["tau"].sufficient) == ("exact", mode + 1)
    errors = track["c1"].errors
    assert errors[mode : 2 * mode].min() > 1e-2
    assert errors[2 * mode :].max() < 1e-12
    assert result.sufficient == track["c1"].sufficient == 2 * mode + 1


def test_inhomogeneous_cycle_converges_spectrally():
    system = CANNIBALISM.with_parameters(tau=13.9, d2=0.34).truncate(6)
    run = contin.simulate(system, 1200, engine="exponential")
    (orbit,) = contin.orbits(run, tau=(13.89, 13.91), step=0.2).at(tau=13.9)
    (track,) = contin.converge(orbit, modes=[3, 4, 6, 8, 12]).tracks
    assert track["period"].values[-1] == pytest.approx(39.00433703, rel=1e-8)
    assert track["amplitude.u"].values[-1] == pytest.approx(7.302313615, rel=1e-7)
    assert track["amplitude.u"].rate == track["period"].rate == "spectral"
    (track,) = contin.converge(run, modes=[4, 8, 12]).tracks
    assert track["type"].values == ("periodic",) * 3
    assert track["period"].values[-1] == pytest.approx(39.00433703, rel=1e-5)


def test_kernel_steady_state_converges_algebraically_and_its_digits_hold():
    kernel = "integral((1 - sin(x/l))*sin(y/l)*u(y))"
    equations = {f: text.replace("mean(u)", kernel) for f, text in CANNIBALISM.equations.items()}
    model = contin.Model(equations, CANNIBALISM.parameters, length="l*pi", guess={"u": 8, "v": 7})
    state = contin.equilibria(model.with_parameters(tau=0).truncate(8))[0]
    (track,) = contin.converge(state, modes=[8, 12, 16, 24, 32]).tracks
    assert track["left.u"].rate == "algebraic"
    assert track["left.u"].order == pytest.approx(3, abs=0.2)
    for name, exact in {"left.u": 3.885620214, "middle.u": 13.86703881}.items():
        error = abs(track[name].values[-1] / exact - 1)
        assert 10.0 ** -(track[name].digits + 2) < error < 10.0 ** -track[name].digits


def test_points_are_matched_by_mode_and_place():
    result = contin.converge(contin.load_model("fear"), tau=(0, 130), modes=[1, 3, 4])
    assert len(result.tracks) == 9
    for track in result.tracks:
        assert track.found == ((1, 3, 4) if track.modes == (0,) else (3, 4))
        assert np.nanmax(track["tau"].errors) < 1e-10


def test_a_point_at_one_truncation_only_is_flagged():
    with pytest.warns(contin.ContinWarning, match="exists only at N = 2"):
        result = contin.converge(CANNIBALISM, tau=(0, 20), modes=[1, 2])
    assert [track.flagged for track in result.tracks] == [False, True]


def test_an_artefact_of_a_coarse_truncation_is_flagged():
    # On one mode the gain is its mean, 0; its largest eigenvalue on all modes is about 0.35.
    equations = {"u": "laplace(u) + (a + cos(x)*0.9)*u - u^3"}
    model = contin.Model(equations, {"a": -0.05}, length="pi", guess={"u": 0})
    result = contin.converge(model, a=(-0.1, 0.1), modes=[1, 4, 8])
    (track,) = result.tracks
    assert (track.found, track.flagged, track.sufficient) == ((1,), True, 4)
    assert track["a"].digits is None


def test_every_kind_of_source_and_study(tmp_path):
    diagram = contin.diagram(CANNIBALISM, tau=(0, 20), d2=(0.2, 1))
    results = [
        contin.converge(diagram.points()[0], modes=[2, 3]),
        contin.converge(diagram, modes=[2, 3]),
        contin.converge(CANNIBALISM, modes=[2, 3]),
        contin.converge(CANNIBALISM.truncate(3), study="plane"),
        contin.converge(CANNIBALISM, study=lambda s: contin.diagram(s, diagram.vary), modes=[2, 3]),
    ]
    for result in results:
        (track,) = contin.load(result.save(tmp_path / "saved.contin")).tracks
        assert track["theta"].values[-1] == pytest.approx(1.034505129)
        assert track["theta"].sufficient == 3
    branch = contin.branch(CANNIBALISM, tau=(0, 20))
    assert len(contin.converge(branch, modes=[3, 4]).tracks) == 2
    assert contin.converge(branch.points()[1], modes=[1, 3]).tracks[0].found == (3,)


def test_a_plain_dde_has_one_truncation():
    model = contin.Model({"u": "-u(t-tau)"}, {"tau": 1})
    result = contin.converge(model, tau=(0, 2))
    assert result.truncations == (1,)
    assert result.tracks[0]["tau"].values == pytest.approx([np.pi / 2])


LADDER = np.array([4, 6, 8, 12, 16, 24, 32])


def assessed(values, ladder=LADDER):
    return assess(list(ladder), np.asarray(values), None, scale=1, noise=1e-10, tolerance=1e-6)


@given(st.floats(1, 6), st.floats(0.01, 1))
def test_power_law_is_recognised_and_digits_are_not_overstated(order, size):
    found = assessed(1 + size * LADDER**-order)
    assert (found.rate, found.order) == ("algebraic", pytest.approx(order, rel=0.02))
    assert size * 32**-order <= 10.0**-found.digits


@given(st.floats(0.2, 2), st.floats(0.01, 1))
def test_exponential_law_is_recognised_and_digits_are_not_overstated(order, size):
    found = assessed(1 + size * np.exp(-order * LADDER))
    assert (found.rate, found.order) == ("spectral", pytest.approx(order, rel=0.05))
    assert size * np.exp(-order * 32) <= 10.0**-found.digits


def test_no_convergence_and_accidental_agreement_give_no_digits():
    growing = assessed(np.log(LADDER))
    assert (growing.rate, growing.digits, growing.sufficient) == ("none", 0, None)
    assert assessed([1.0, 1.0], [7, 8]).digits is None


def test_nothing_is_sufficient_in_a_transient_or_with_unstable_modes_dropped():
    study = {"verb": "simulate", "until": 200, "engine": "exponential"}
    result = contin.converge(CANNIBALISM, study=study, modes=[4, 8])
    assert result.sufficient is None
    assert "transient" in result.warnings[-1]
    wide = contin.load_model("fear").with_parameters(l=40, tau=15)
    result = contin.converge(wide, study=lambda system: contin.equilibria(system)[0], modes=[1, 2])
    assert (result.tracks[0].sufficient, result.sufficient) == (1, None)
