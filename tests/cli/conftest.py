import json
from dataclasses import dataclass

import pytest

from contin._cli import main


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        data = json.loads(self.out, parse_constant=pytest.fail)
        assert data["format"] == 1
        assert "modes" in data
        assert all(isinstance(text, str) for text in data["warnings"])
        return data


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty working directory."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        finished = Finished(status, *capsys.readouterr())
        assert "Traceback" not in finished.err
        return finished

    return run


@pytest.fixture
def logistic(tmp_path):
    """Hutchinson's equation, whose Hopf point is at r tau = pi/2."""
    path = tmp_path / "logistic.toml"
    path.write_text('[equations]\nu = "r*u*(1 - u(t-tau))"\n[parameters]\nr = 1\ntau = 1\n')
    return path
