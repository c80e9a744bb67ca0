"""Finding a compiler and a cache, and doing without Python's headers."""

import inspect
import os
import subprocess
import sys
import sysconfig
from importlib.metadata import requires

import jitcdde
import pytest

import contin
from contin._simulation import cache, compiler
from contin.bridges import to_jitcdde

DECAY = contin.Model({"u": "-u(t-1)"})  # from the history 1, u = 1 - t at first


@pytest.mark.skipif(os.name == "nt", reason="its backslashes are in the name of a file")
@pytest.mark.parametrize("form", ["{} -g", '"{}" -g'])
def test_cc_keeps_its_backslashes(form, tmp_path, monkeypatch):
    (program := tmp_path / r"LLVM\bin\clang").touch(0o755)
    monkeypatch.setenv("CC", form.format(program))
    assert compiler.compilers() == [[str(program), "-g"]]


def test_cc_may_be_a_path_with_a_space_and_an_open_quote_is_one_message(tmp_path, monkeypatch):
    (program := tmp_path / "my cc.exe").touch(0o755)
    monkeypatch.setenv("CC", str(program))
    assert compiler.compilers() == [[str(program)]]
    monkeypatch.setenv("CC", '"gcc')
    with pytest.raises(contin.ComputationError, match='CC names "gcc'):
        compiler.compilers()


def test_zig_is_used_where_there_is_no_other_compiler(tmp_path, monkeypatch):
    (tmp_path / "ziglang.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", "")
    assert compiler.compilers() == [[sys.executable, "-m", "ziglang", "cc"]]
    declared = [line for line in requires("contin") if line.startswith("ziglang")]
    assert ["win32" in line for line in declared] == [True, False] and "compiler" in declared[1]


def test_the_cache_follows_the_variables_and_else_the_system(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name, **_: tmp_path / "usual" / name)
    monkeypatch.setenv("CONTIN_CACHE", str(tmp_path / "own"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "shared"))
    for variable, folder in [
        ("CONTIN_CACHE", "own"),
        ("XDG_CACHE_HOME", "shared/contin"),
        ("", "usual/contin"),
    ]:
        file = cache.cached_file("kind", "key", ".so", lambda path: path.write_bytes(b"code"))
        assert file.is_relative_to(tmp_path / folder)
        assert file.read_bytes() == b"code"  # a byte more would break a signature on macOS
        monkeypatch.delenv(variable, raising=False)


def test_without_pythons_headers_the_default_engine_is_exponential(tmp_path, monkeypatch):
    monkeypatch.setattr(
        sys.modules[contin.simulate.__module__], "default_engine", lambda *_, **__: "jitcdde"
    )
    paths = sysconfig.get_paths() | {"include": str(tmp_path)}
    monkeypatch.setattr(sysconfig, "get_paths", lambda: paths)
    monkeypatch.setenv("CONTIN_CACHE", str(tmp_path))
    run = contin.simulate(DECAY, 0.75, initial={"u": 1})
    assert (run.engine, run.states[-1].item()) == ("exponential", pytest.approx(0.25))
    assert any("exponential was used" in text and "headers" in text for text in run.warnings)
    with pytest.raises(contin.ComputationError, match="headers"):
        contin.simulate(DECAY, 0.75, engine="jitcdde")


def test_the_private_parts_of_jitcdde_are_there():
    assert "self._compile_and_load(" in inspect.getsource(jitcdde.jitcdde.compile_C)
    assert "self.helpers" in inspect.getsource(jitcdde.jitcdde.compile_C)
    solver = to_jitcdde(DECAY, initial={"u": 1})
    outer = "sourcefile past max_delay dt min_step max_step atol rtol pws_atol pws_rtol"
    inner = "forget truncate apply_jump get_recent_state accept_step get_t"
    assert [name for name in [*outer.split(), "try_single_step"] if not hasattr(solver, name)] == []
    assert [name for name in inner.split() if not hasattr(solver.DDE, name)] == []


def test_blas_is_seen_and_held_to_one_thread():
    script = (
        "import numpy, threadpoolctl; from contin._threads import one_blas_thread\n"
        "with one_blas_thread(): print({p['num_threads'] for p in threadpoolctl.threadpool_info()})"
    )
    plain = {name: value for name, value in os.environ.items() if "THREADS" not in name}
    done = subprocess.run([sys.executable, "-c", script], env=plain, capture_output=True)
    assert done.stdout.strip() == b"{1}" or (sys.platform == "darwin" and done.returncode == 0)


def test_a_run_works_in_a_narrow_locale(tmp_path):
    """In the C locale, with a file and a folder that are not ASCII."""
    text = 'name = "Größe ≠"\n[equations]\nu = "-u(t-τ)"\n[parameters]\n"τ" = 1\n'
    text += '[[studies]]\nverb = "simulate"\nuntil = 1\nengine = "exponential"\n'
    (tmp_path / "model.toml").write_text(text, encoding="utf-8")
    narrow = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "contin", "run", "model.toml"]
    done = subprocess.run(
        [*command, "--out", "out"],
        cwd=tmp_path,
        env=os.environ | narrow | {"CONTIN_CACHE": str(tmp_path / "caché")},
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Größe ≠" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
