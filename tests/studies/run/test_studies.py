import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import contin
from contin._studies.plan.studies import read_studies
from contin._studies.run.claims import read_claims

BRANCH = {"name": "b", "verb": "branch", "vary": {"tau": [0, 3]}}
RUN = {"verb": "simulate", "until": 1}
HOPF = {"point": "hopf", "printed": {"tau": "1.57"}}


def logistic(studies=(), claims=()):
    return contin.Model(
        {"u": "r*u*(1 - u(t-tau))"}, {"r": 1, "tau": 1}, studies=studies, claims=claims
    )


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({}, "verb is missing"),
        ({"verb": "brunch"}, "did you mean branch"),
        ({"verb": "branch"}, "one range"),
        ({"verb": "branch", "vary": {"tau": [-1, 1]}}, "negative"),
        ({"verb": "branch", "vary": [0, 1]}, "a table"),
        ({"verb": "equilibria", "vary": {"tau": [0, 1]}}, "unknown key 'vary'"),
        ({"verb": "equilibria", "set": {"R": 1}}, "did you mean r"),
        ({"verb": "equilibria", "modes": 2.5}, "whole number"),
        ({"verb": "equilibria", "name": "../up"}, "names files"),
        ({"verb": "equilibria", "name": "B"}, "taken"),
        ({"verb": "equilibria", "equations": {"u": "2u"}}, r"2\*u"),
        ({"verb": "simulate"}, "needs until"),
        (RUN | {"untill": 1}, "did you mean until"),
        (RUN | {"initial": {"u": "cos(z)"}}, "z"),
        (RUN | {"engine": "euler"}, "euler"),
        (RUN | {"start": {"study": "later"}}, "unknown study"),
        (RUN | {"start": {"point": "hopf"}, "set": {"r": 2}}, "has no set"),
        ({"verb": "converge", "modes": [3]}, "from 2 to 64"),
    ],
)
def test_studies_are_checked_before_any_is_computed(study, words, monkeypatch):
    monkeypatch.setattr("contin._studies.plan.cache.compute", pytest.fail)
    with pytest.raises(contin.InputError, match=f"(?s)study 2.*{words}"):
        contin.run(logistic([BRANCH, study]))


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ({"point": "hopf"}, "needs printed"),
        ({"printed": {"tau": "1"}}, "point is missing"),
        (HOPF | {"printed": {"tau": 1.570}}, "in quotes"),
        (HOPF | {"printed": {"tau": "1,57"}}, "cannot read"),
        (HOPF | {"printed": {"homogeneous": "yes"}}, "true or false"),
        (HOPF | {"point": "double_hopf"}, "locates no"),
        (HOPF | {"study": "c"}, "unknown study"),
        (HOPF | {"rounding": "up"}, "nearest, cut, either"),
        (HOPF | {"scaling": "paper"}, "did you mean papers"),
        (HOPF | {"near": {"r": 1}}, "name under near"),
        (HOPF | {"at": {"tau": 1}}, "orbits study"),
        (HOPF | {"modes": [-1]}, "critical modes"),
    ],
)
def test_claims_are_checked_before_any_study_is_computed(claim, words, monkeypatch):
    monkeypatch.setattr("contin._studies.plan.cache.compute", pytest.fail)
    with pytest.raises(contin.InputError, match=f"claim 1.*{words}"):
        contin.run(logistic([BRANCH], [claim]))


def test_a_model_without_studies_gets_equilibria_and_its_delay():
    report = contin.run(logistic())
    assert report["equilibria"][0].mean["u"] == pytest.approx(1)
    assert report["delay-1"].points()[0].parameters["tau"] == pytest.approx(math.pi / 2)


def test_starting_from_a_point_and_failing_to():
    trunk = {"verb": "branch", "vary": {"a": [-1, 4]}}
    studies = [
        trunk | {"name": "trunk"},
        trunk | {"name": "lost", "start": {"study": "trunk", "point": "hopf"}},
        trunk | {"name": "arms", "start": {"study": "trunk", "point": "branch_point"}},
    ]
    claims = [{"study": "lost", "point": "fold", "printed": {"a": "0.0"}}]
    report = contin.run(contin.Model({"u": "a*u - u^3"}, {"a": -1}, studies=studies, claims=claims))
    assert sorted(report["arms"].states[[0, -1], 0, 0]) == pytest.approx([-2, 2])
    with pytest.raises(contin.ComputationError, match="no hopf point"):
        report["lost"]
    assert report.claims[0].verdict == "undecided"


def test_a_truncated_system_fixes_the_modes():
    report = contin.run(contin.load_model("cannibalism").truncate(5), studies=["delay"])
    assert [(study.name, study.system.modes) for study in report.studies] == [("delay", 5)]
    assert not report.claims


WORDS = st.sampled_from(
    ["tau", "u", "b", "hopf", "branch", "simulate", "orbits", "1.5", "", "study", "point"]
)
VALUES = st.recursive(
    WORDS | st.booleans() | st.integers(-2, 10**20) | st.floats(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)
STUDY_KEYS = "verb name title vary set guess modes equations definitions start step until initial"
STUDY_KEYS += " engine study"
CLAIM_KEYS = (
    "study label printed point modes near at homogeneous scaling rounding tolerance recheck"
)


@settings(max_examples=300)
@given(
    st.sampled_from([BRANCH | {"name": "c"}, RUN, {"verb": "converge"}]),
    st.dictionaries(st.sampled_from(STUDY_KEYS.split()), VALUES, max_size=1),
    st.dictionaries(st.sampled_from(CLAIM_KEYS.split()), VALUES, max_size=1),
)
def test_any_value_is_taken_or_refused_by_name(study, changes, claim):
    model = logistic([BRANCH, study | changes], [HOPF | {"study": "b"} | claim])
    try:
        assert len(read_claims(model, read_studies(model))) == 1
    except contin.InputError as error:
        assert str(error).startswith(("study 2", "claim 1"))
