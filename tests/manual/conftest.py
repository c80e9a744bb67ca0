import warnings

import matplotlib.pyplot as plt
import pytest


@pytest.fixture(autouse=True)
def as_a_script(tmp_path, monkeypatch):
    """An empty working directory, and no figure or warning filter left behind."""
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        yield
    plt.close("all")
