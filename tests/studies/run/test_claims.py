"""Printed values are the papers'; right ones are from formulas per cosine mode, no truncation."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from orbits.cycle_models import LORENZ_84, sandstede

import contin
from contin._model import model_from_dict, model_to_dict
from contin._studies.run.printed import read_printed


def run(name, text):
    own = model_to_dict(contin.load_model(name)) | {"studies": [], "claims": []}
    return contin.run(model_from_dict(own | tomllib.loads(text)))


def verdicts(report):
    return [claim.verdict for claim in report.claims]


def test_double_hopf_in_the_papers_scaling():
    report = run(
        "cannibalism",
        """
        studies = [{ verb = "diagram", vary = { tau = [0, 20], d2 = [0.2, 1] } }]
        [[claims]]
        point = "double_hopf"
        scaling = "papers"
        printed.tau = "8.1471"
        printed.E2100 = "−0.0021 − 0.002i"
        printed.unfolding = "Ib"
        printed.omega = ["", "0.2214"]
        printed.E1011 = "-0.0128+0.0103i"
        printed.b0 = "1.3696"
        printed.E2101 = "1"
        printed.slope.L3 = "0.12495"
        printed.count = 1
        """,
    )
    assert verdicts(report) == [
        *["agrees"] * 4,
        "differs",
        "differs",
        "undecided",
        "agrees",
        "agrees",
    ]
    wrong = report.claims[4]
    assert [wrong.truncated, wrong.pde] == pytest.approx([-0.007408849412 + 0.002148656264j] * 2)
    assert "did you mean E2100" in report.warnings[0]


def test_claims_on_the_normal_form_of_a_cycle():
    report = run(
        "cannibalism",
        """
        studies = [{ verb = "orbits", set = { d2 = 0.4 }, vary = { tau = [8, 9.2] }, depth = 0 }]
        [[claims]]
        point = "torus"
        modes = [1]
        recheck = false
        printed = { criticality = "subcritical", stability = "stable", direction.tau = "below" }
        """,
    )
    assert verdicts(report) == ["agrees", "differs", "agrees"]


def test_claims_on_a_loop_and_on_a_resonance():
    def judged(model, study, claim):
        tables = {"studies": [study], "claims": [claim]}
        return verdicts(contin.run(model_from_dict(model_to_dict(model) | tables)))

    printed = {"m": "0.250000", "saddle_quantity": "-1.000", "max": {"u": "1.1"}}
    study = {"verb": "orbits", "vary": {"m": [-0.1, 0.4]}}
    found = judged(sandstede(), study, {"point": "homoclinic", "printed": printed})
    assert found == ["agrees", "agrees", "differs"]
    study = {"verb": "diagram", "cycles": True, "vary": {"F": [1.5, 5], "G": [1.6, 1.7]}}
    claim = {"point": "resonance", "printed": {"F": "4.627867", "order": 3}}
    assert judged(LORENZ_84, study, claim) == ["agrees", "agrees"]


def test_rounding_and_what_cannot_be_judged():
    report = run(
        "fear",
        """
        studies = [{ verb = "branch", vary = { tau = [0, 60] } }]
        claims = [
            { point = "hopf", printed = { tau = "42.19" } },
            { point = "hopf", printed = { tau = "42.19" }, rounding = "cut" },
            { point = "hopf", printed = { tau = "42.20" }, rounding = "cut" },
            { point = "hopf", printed = { tau = "36.98" }, rounding = "either" },
            { point = "hopf", printed = { tau = "36.98" }, tolerance = 1e-3 },
            { point = "hopf", printed = { tau = "3.048" }, modes = [1] },
            { point = "hopf", printed = { c1 = "-0.0332-0.4290i" }, near = { tau = 3 } },
            { point = "hopf", printed = { l1 = "-0.2724" } },
            { point = "hopf", printed = { tau = "106.17" } },
            { point = "fold", printed = { tau = "30" } },
            { point = "hopf", modes = [2], printed = { count = 0 } },
            { point = "hopf", printed = { count = 5 } },
        ]
        """,
    )
    expected = "differs agrees differs differs agrees differs agrees undecided undecided differs"
    assert verdicts(report) == [*expected.split(), "agrees", "differs"]
    assert "cut off" in report.claims[0].reason
    assert "outside" in report.claims[8].reason


def test_a_small_truncation_decides_nothing():
    report = run(
        "memory",
        """
        studies = [
            { name = "one", verb = "branch", vary = { tau = [0, 8] }, modes = 1 },
            { name = "two", verb = "branch", vary = { tau = [0, 8] }, modes = 2 },
        ]
        claims = [
            { study = "one", point = "hopf", printed = { tau = "6.1498" } },
            { study = "two", point = "hopf", scaling = "papers", printed = { K2 = "-0.9283" } },
        ]
        """,
    )
    assert verdicts(report) == ["undecided", "undecided"]
    assert report.claims[1].pde == pytest.approx(-0.9282940614)


def test_harvesting_scaling_and_homogeneity():
    report = run(
        "harvesting",
        """
        studies = [{ verb = "branch", vary = { tau = [0, 7] } }]
        [[claims]]
        point = "hopf"
        scaling = "papers_cosine"
        printed = { tau = "6.28172", mu2 = "458.88", beta2 = "-22.904", homogeneous = false }
        """,
    )
    assert verdicts(report) == ["agrees", "agrees", "differs", "differs"]


def test_without_pde_formulas_a_second_truncation_must_confirm():
    # By Chebyshev collocation, u has the mean 6.485794512 and is 8.922454089 at the left end.
    report = run(
        "cannibalism",
        """
        [[studies]]
        verb = "equilibria"
        equations.u = "d1*laplace(u) + r*u*(1 - integral(w*sin(x/l)*u(y))/K) - a*u*v/(1 + a*h*u)"
        set = { w = 0.5, tau = 0 }
        modes = 12
        [[claims]]
        printed = { mean.u = "6.486", left.u = "8.92245", right.u = "8.5" }
        """,
    )
    assert verdicts(report) == ["agrees", "undecided", "differs"]
    assert "24 modes" in report.claims[1].reason


def test_cycles_and_attractors():
    # Hutchinson's equation: a stable cycle is born at tau = pi/2, and none exists before.
    long = {"verb": "simulate", "until": 1500, "engine": "exponential"}
    studies = [
        {"name": "cycles", "verb": "orbits", "vary": {"tau": [1, 1.8]}},
        {"name": "on", "start": {"study": "cycles", "at": {"tau": 1.7}}} | long,
        {"name": "slow", "set": {"tau": 1.569}} | long,
    ]
    claims = [
        {"study": "cycles", "at": {"tau": 1.7}, "printed": {"stable": True, "stable_cycles": 2}},
        {"study": "cycles", "at": {"tau": 1.2}, "printed": {"stable": True}},
        {"study": "on", "printed": {"type": "periodic", "period": "3.0"}},
        {"study": "slow", "printed": {"type": "periodic"}},
    ]
    model = contin.Model({"u": "u*(1 - u(t-tau))"}, {"tau": 1}, studies=studies, claims=claims)
    expected = ["agrees", "differs", "differs", "agrees", "differs", "undecided"]
    assert verdicts(contin.run(model)) == expected


@given(st.floats(-1e3, 1e3), st.integers(0, 6))
def test_a_rounded_number_admits_its_origin_and_not_its_neighbour(value, decimals):
    printed = read_printed(f"{value:.{decimals}f}", "it")
    assert printed.admits(value, "nearest", 0, error=1e-12)
    assert not printed.admits(value + 1.1 * 10.0**-decimals, "nearest", 0)


@pytest.mark.parametrize(
    ("text", "inside", "outside"),
    [
        ("0.0410", 0.04104, 0.0412),
        ("1.2×10⁻³", 0.00124, 0.00126),
        ("1.2 x 10^3", 1240, 1260),
        ("-0.5i", -0.54j, 0.1 - 0.5j),
        ("1e-3+2.5e-2j", 0.0014 + 0.0254j, 0.001 + 0.026j),
        ("1.0", 1 + 0.01j, 1 + 0.1j),
    ],
)
def test_numbers_as_they_are_printed(text, inside, outside):
    printed = read_printed(text, "it")
    assert printed.admits(inside, "nearest", 0)
    assert not printed.admits(outside, "nearest", 0)


def test_cut_digits_go_towards_zero():
    printed = read_printed("-1.36", "it")
    assert [printed.admits(value, "cut", 0) for value in (-1.369, -1.359)] == [True, False]
