"""Ctrl-C keeps what is known of a short branch, wherever it comes."""

import importlib

import numpy as np
import pytest

import contin

verb = importlib.import_module("contin._studies.steady.branch")
MODEL = contin.Model({"u": "u*(1 - u(t-tau))"}, {"tau": 1}, guess={"u": 1})
HOPF = [np.pi / 2, 5 * np.pi / 2]


def interrupted(monkeypatch, name, call):
    """The branch, with Ctrl-C at that call of a function."""
    honest, calls = getattr(verb, name), []

    def impatient(*arguments, **options):
        calls.append(name)
        if len(calls) == call:
            raise KeyboardInterrupt
        return honest(*arguments, **options)

    monkeypatch.setattr(verb, name, impatient)
    branch = contin.branch(MODEL, tau=(0, 9))
    assert branch.stops[1].reason == "interrupted" and "stops at" in branch.warnings[-1]
    assert 1 < len(branch.values) < 60
    points = [point.parameters["tau"] for point in branch.points()]
    assert points == pytest.approx([tau for tau in HOPF if tau <= branch.values[-1]])
    assert (branch.stable == (branch.values < HOPF[0] - 1e-9)).all()
    return points


@pytest.mark.parametrize("name", ["node_budget", "survey", "find_events", "other_roots"])
def test_before_anything_is_known_the_first_steps_are_kept(name, monkeypatch):
    monkeypatch.setattr(verb, "_GRACE", 0)
    assert interrupted(monkeypatch, name, 1) == []


def test_the_points_that_are_finished_are_kept(monkeypatch):
    assert len(interrupted(monkeypatch, "special_point", 2)) == 1


@pytest.mark.parametrize("name", ["check_states", "confirmed", "unfollowed"])
def test_in_the_last_checks_the_whole_branch_is_kept(name, monkeypatch):
    assert len(interrupted(monkeypatch, name, 1)) == 2
