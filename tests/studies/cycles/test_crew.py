"""Other cores help with a search, and change nothing in its result."""

import os
import pickle
from functools import partial

import psutil
import pytest
from orbits.cycle_models import rotor
from orbits.tasks import square

import contin
from contin._studies.cycles import crew


@pytest.fixture
def helped(monkeypatch):
    monkeypatch.setattr(crew, "PATIENCE", 0)
    monkeypatch.setenv("CONTIN_CORES", "2")


@pytest.mark.parametrize("fails", [False, True])
def test_results_come_in_order_and_a_dead_helper_loses_none(helped, tmp_path, fails):
    task = partial(square, os.getpid(), fails, tmp_path / "taken")
    with crew.Crew(print) as team:
        squares, here = zip(*team.each(lambda n: partial(task, n), range(5)), strict=True)
    assert squares == (0, 1, 4, 9, 16)
    assert (tmp_path / "taken").exists() and all(here) == fails
    assert not [p for p in psutil.Process().children() if "LokyProcess" in str(p.cmdline())]


def test_a_diagram_is_the_same_with_a_helper(helped, monkeypatch):
    model = rotor("m + b*s - s^2", parameters={"m": -0.5, "b": 0.5})
    shared = contin.diagram(model, m=(-0.5, 0.3), b=(-0.5, 1), cycles=True)
    monkeypatch.setenv("CONTIN_CORES", "1")
    alone = contin.diagram(model, m=(-0.5, 0.3), b=(-0.5, 1), cycles=True)
    assert len(alone.curves("cycle_fold")) == 1 and shared.to_json() == alone.to_json()


def test_a_bad_number_of_cores_is_refused(monkeypatch):
    monkeypatch.setenv("CONTIN_CORES", "0")
    with pytest.raises(contin.InputError, match="CONTIN_CORES"):
        crew.Crew(print)


def test_a_helper_can_return_what_holds_its_progress():
    """The cycles along a line do. If they could not be sent back, the helper would give up."""
    advance = pickle.loads(pickle.dumps(crew._perform(lambda advance: advance)))
    assert advance(1) is None
