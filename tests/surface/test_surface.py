"""A program written against a release keeps working: the surface may grow, and never shrink."""

import pytest
from surface import inventory


@pytest.mark.parametrize(
    ("group", "present"),
    [("name", inventory.names), ("flag", inventory.flags), ("key", inventory.keys)],
)
def test_nothing_released_is_gone(group, present):
    released = {line for line in inventory.released() if line.startswith(group)}
    assert len(released) > 100
    assert inventory.gone(released, present()) == []


def test_every_export_and_flag_is_recorded():
    """So that what is added today is held to the promise tomorrow. See inventory.py."""
    assert sorted({*inventory.names(), *inventory.flags()} - inventory.released()) == []
