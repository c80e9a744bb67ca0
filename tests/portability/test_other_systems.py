"""The engine as zig builds it, for this system and others. These skip without ziglang or Wine."""

import ctypes
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import contin
from contin._results import Trajectory
from contin._simulation import Problem, compiler
from contin._simulation.exponential import library
from contin._simulation.exponential.stepper import Stepper

pytest.importorskip("ziglang")
ZIG = [sys.executable, "-m", "ziglang", "cc"]
# Until t = 1 the mean is 1 - t, and the first mode solves a' = -a - 1 from a = 1.
MODEL = contin.Model({"u": "laplace(u) - u(t-1)"}, length="pi")
END = 0.75
EXACT = [1 - END, 2 * np.exp(-END) - 1, 0]


def problem_of(system, state):
    history = Trajectory.constant(np.reshape(state, (system._functions, -1)).astype(float), -1, 0)
    return Problem(system, history, END, 1e-10)


def cross_compiled(problem, system, target, monkeypatch):
    """The library's file, and the header that it was made with."""
    made = []

    def intercept(*arguments):
        made.extend([compiler.library_of(*arguments), arguments[2]["model.h"]])
        raise InterruptedError

    with monkeypatch.context() as patch, pytest.raises(InterruptedError):
        patch.setenv("CC", f'"{sys.executable}" -m ziglang cc -target {target}')
        patch.setattr(compiler, "TARGET", compiler.TARGETS[system])
        patch.setattr(library, "load_c", intercept)
        library.load.__wrapped__(problem.dde.program)
    return made


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CONTIN_CACHE", str(tmp_path / "cache"))


@pytest.mark.parametrize("engine", ["exponential", "jitcdde"])
def test_both_engines_run_with_no_compiler_on_the_path(engine, monkeypatch, tmp_path):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", "")
    library.load.cache_clear()
    initial = {"u": "1 + sqrt(2)*cos(x)"}
    run = contin.simulate(MODEL.truncate(3), END, initial=initial, engine=engine)
    assert run.states[-1].ravel() == pytest.approx(EXACT, abs=1e-6)
    assert list((tmp_path / "cache").glob(f"{engine}_*"))


@pytest.mark.parametrize(
    ("system", "target", "suffix", "start"),
    [
        ("win32", "x86_64-windows-gnu", ".dll", b"MZ"),
        ("darwin", "x86_64-macos", ".dylib", bytes.fromhex("cffaedfe07000001")),
        ("darwin", "aarch64-macos", ".dylib", bytes.fromhex("cffaedfe0c000001")),
    ],
    ids=["windows", "intel-mac", "arm-mac"],
)
def test_the_engine_cross_compiles(system, target, suffix, start, monkeypatch):
    file, _ = cross_compiled(problem_of(MODEL.truncate(3), [1, 1, 0]), system, target, monkeypatch)
    code = file.read_bytes()
    assert file.suffix == suffix and code.startswith(start)
    assert b"advance" in code and b"lay_out" in code


CALLER = """
#include <stdint.h>
#include <stdio.h>
#include <windows.h>
typedef int64_t Int;
%(types)s
%(arrays)s
Run run = %(members)s;
int main(void) {
    HMODULE engine = LoadLibraryA("engine.dll");
    Int (*lay_out)(Run *, void *) = (void *)GetProcAddress(engine, "lay_out");
    int (*advance)(Run *, void *, double, Int) = (void *)GetProcAddress(engine, "advance");
    char *work = (char *)(((size_t)calloc(lay_out(&run, 0) + 64, 1) + 63) / 64 * 64);
    lay_out(&run, work);
    if (!advance(&run, work, 1e300, %(rows)d)) return 1;
    printf("%%.17g", run.times[run.count - 1]);
    double *last = run.states + (run.count - 1) * %(width)d;
    for (int k = 0; k < %(width)d; k++) printf(" %%.17g", last[k]);
}
"""


def caller(stepper, header):
    """A program that hands the library just what Python would."""
    arrays = [*stepper._arrays.values(), stepper._times, stepper._states]
    stepper._times[stepper.run.count :] = stepper._states[stepper.run.count :] = 0
    arrays += [table for axis in stepper._axes for table in axis.values()]
    by_address, tables = {a.ctypes.data: a for a in arrays}, []

    def written(value, kind=None):
        if isinstance(value, ctypes.Structure):
            parts = (f".{n} = {written(getattr(value, n), k)}" for n, k in value._fields_)
            return f"{{{', '.join(parts)}}}"
        if isinstance(value, ctypes.Array):
            return f"{{{', '.join(map(written, value))}}}"
        if kind is not ctypes.c_void_p or not value:
            return str(value or 0)
        numbers = ", ".join(map(repr, [*by_address[value].ravel().tolist(), 0]))
        tables.append(f"double table{len(tables)}[] = {{{numbers.replace('inf', '1e999')}}};")
        return f"table{len(tables) - 1}"

    members = written(stepper.run)
    return CALLER % {
        "types": "\n".join(s for s in header.splitlines() if s.endswith(("} Axis;", "} Run;"))),
        "arrays": "\n".join(tables),
        "members": members,
        "rows": stepper._part,
        "width": stepper._states[0].size,
    }


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    if not shutil.which("wine"):
        pytest.skip("Wine is not installed")
    prefix = os.environ.get("WINEPREFIX") or str(tmp_path_factory.mktemp("wine"))
    quiet = {"WINEPREFIX": prefix, "WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree,mshtml="}
    return os.environ | quiet


def under_wine(problem, wine, folder, monkeypatch):
    """The last state there, and here."""
    file, header = cross_compiled(problem, "win32", "x86_64-windows-gnu", monkeypatch)
    shutil.copy(file, folder / "engine.dll")
    stepper = Stepper(problem, problem.history.states[:, None])
    (folder / "main.c").write_text(caller(stepper, header), encoding="ascii")
    build = [*ZIG, "-target", "x86_64-windows-gnu", "-O2", "-w", "main.c", "-o", "main.exe"]
    subprocess.run(build, cwd=folder, check=True)
    with open(folder / "output", "wb") as output:  # Wine's server would hold a pipe open
        subprocess.run(["wine", "main.exe"], cwd=folder, env=wine, stdout=output, check=True)
    time, *state = map(float, (folder / "output").read_bytes().split())
    stepper.advance()
    assert time == stepper.time == END
    return state, stepper.past.states[-1].ravel()


def test_the_windows_library_meets_a_closed_form(wine, tmp_path, monkeypatch):
    there, _ = under_wine(problem_of(MODEL.truncate(3), [1, 1, 0]), wine, tmp_path, monkeypatch)
    assert there == pytest.approx(EXACT, abs=1e-9)


@pytest.mark.parametrize(
    ("modes", "tables"),
    [
        (64, {"length": 3}),
        (8, {"length": 3, "boundary": {"u": "dn(u) = -u"}}),
        (12, {"domain": {"rectangle": [3, 2]}}),
    ],
)
def test_the_windows_library_agrees_with_this_systems(modes, tables, wine, tmp_path, monkeypatch):
    """A nonlinear model, through the FFT, through the dense solver, and in the plane."""
    system = contin.Model({"u": "laplace(u)/9 + u*(2 - exp(u(t-1/4)))"}, **tables).truncate(modes)
    problem = problem_of(system, 0.3 ** np.arange(system._functions))
    there, here = under_wine(problem, wine, tmp_path, monkeypatch)
    assert there == pytest.approx(here, abs=1e-9)
