"""What a file may unpack to."""

import os
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import contin
from contin._storage import archive, atomic


@pytest.fixture(scope="module")
def state():
    return contin.equilibria(contin.Model({"u": "1 - u(t-1)"}))[0]


@pytest.fixture
def zeros(state):
    return replace(state, state=np.zeros((1 << 20, 1)))


def test_a_file_that_inflates_is_refused_until_it_is_trusted(zeros, tmp_path, monkeypatch):
    path = zeros.save(tmp_path / "tight.contin")
    monkeypatch.setattr(archive, "_FREE_BYTES", 1 << 20)
    with pytest.raises(contin.InputError, match=r"would unpack to about 8 MB.*max_bytes=") as error:
        contin.load(path)
    size = int(str(error.value).rpartition("=")[2].rstrip(")"))
    assert np.array_equal(contin.load(path, max_bytes=size).state, zeros.state)


def test_what_is_saved_is_never_refused(zeros, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "_FREE_BYTES", 1 << 20)
    wordy = replace(zeros, warnings=("a" * (1 << 16),))
    for result in (zeros, wordy):
        loaded = contin.load(result.save(tmp_path / "loose.contin"))
        assert np.array_equal(loaded.state, zeros.state) and loaded.warnings == result.warnings


@pytest.mark.parametrize(
    ("method", "words"), [(zipfile.ZIP_DEFLATED, "would unpack"), (zipfile.ZIP_BZIP2, "deflate")]
)
def test_a_padded_document_is_not_read(method, words, tmp_path):
    with zipfile.ZipFile(tmp_path / "padded.contin", "w", method) as file:
        file.writestr("result.json", b" " * 40_000_000)
    with pytest.raises(contin.InputError, match=words):
        contin.load(tmp_path / "padded.contin")


def test_on_windows_a_file_that_is_held_for_a_moment_is_still_replaced(
    state, tmp_path, monkeypatch
):
    honest, refusals = os.replace, [PermissionError(13, "Access is denied")]

    def held(*paths):
        if refusals:
            raise refusals.pop()
        honest(*paths)

    monkeypatch.setattr(atomic, "_WINDOWS", True)
    monkeypatch.setattr(os, "replace", held)
    assert contin.load(state.save(tmp_path / "a.contin")).mean == state.mean
    refusals += [PermissionError(13, "Access is denied")] * 9
    with pytest.raises(contin.InputError, match="another program has it open"):
        state.save(tmp_path / "a.contin")
