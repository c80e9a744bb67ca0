"""Compiled code is kept on disk and shared. New processes show what a user's next run would do."""

import json
import os
import subprocess
import sys

import pytest

import contin

SCRIPT = """
import json, sys, contin
sys.modules["ziglang"] = None
model = contin.Model({"u": "d*laplace(u) - r*u(t-tau)"}, {"d": 1, "r": 1, "tau": 1}, length="pi")
system = model.with_parameters(json.loads(sys.argv[1])).truncate(3)
runs = [
    contin.simulate(system, 0.5, initial={"u": "1 + cos(x)"}, engine=engine)
    for engine in ("jitcdde", "exponential")
]
print(json.dumps([run.states[-1, 0, 0] for run in runs]))
"""


def start(folder, values, **environment):
    command = [sys.executable, "-c", SCRIPT, json.dumps(values)]
    environment = os.environ | {"CONTIN_CACHE": str(folder / "cache")} | environment
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=folder / "work", env=environment, text=True, **pipes)


def means(process):
    output, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    return json.loads(output)


def test_one_compilation_serves_every_process_and_every_value(tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "pyproject.toml").write_text("[project]\nname = 7 broken")
    (tmp_path / "work").chmod(0o555)
    for process in [start(tmp_path, {}), start(tmp_path, {})]:
        assert means(process) == pytest.approx([0.5, 0.5])
    libraries = sorted((tmp_path / "cache").glob("*/*/*"))
    assert {path.name.split("_")[0] for path in libraries} == {"exponential", "jitcdde"}
    assert os.listdir(tmp_path / "work") == ["pyproject.toml"]

    # With no compiler in reach, only the cache can serve.
    later = start(tmp_path, {"tau": 0, "r": 2, "d": 3}, PATH="")
    assert means(later) == pytest.approx([0.36787944] * 2)

    for path in libraries:
        path.write_bytes(path.read_bytes()[:5000])
    assert means(start(tmp_path, {"tau": 7, "r": 0.2})) == pytest.approx([0.9, 0.9])


@pytest.mark.parametrize("engine", ["jitcdde", "exponential"])
@pytest.mark.parametrize(
    "name, value, words",
    [
        ("PATH", "", "needs a C compiler.*apt install gcc"),
        ("CC", "no-such-compiler", "CC names no-such-compiler"),
        ("CC", "false", "the C compiler .* failed"),
    ],
)
def test_a_missing_compiler_is_named(engine, name, value, words, tmp_path, monkeypatch):
    monkeypatch.setenv("CONTIN_CACHE", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    monkeypatch.setenv(name, value)
    model = contin.Model({"u": "1 - 1.2345*u(t-1)"})
    assert contin.equilibria(model)[0].stable
    with pytest.raises(contin.ComputationError, match=words):
        contin.simulate(model, 1, engine=engine)
    assert not os.listdir(tmp_path)
