"""The studies on which contin and DDE-BifTool are compared, and contin's side of each.

Run with a case's name, it times that case in a fresh process and prints the result as JSON.
"""

import json
import re
import resource
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import contin

# Both tools repeat a study after its first call, this often or until this many seconds are used.
REPEATS, SECONDS = 100, 12

# "nodes" is the peer's ncheb: of 5 to 14, the one that costs least at its default root accuracy.
_BRANCH = {"verb": "branch", "tau": [0.5, 20], "points": 41, "nodes": 7}
_DIAGRAM = {
    "verb": "diagram",
    "tau": [0.5, 20],
    "d2": [0.2, 1],
    "points": 88,
    "nodes": 7,
    "hopf": [[8.147, 0.2642], [6.74, 0.2625]],  # tau and omega at d2 = 0.2, for the peer alone
}
_ORBITS = {
    "verb": "orbits",
    "tau": [8, 10],
    "points": 20,
    "hopf": [8.0667, 0.22368],
    # The peer's quickest mesh and solvers, among those tried, that reach the accuracy.
    "degree": 4,
    "intervals": 10,
    "step": 0.25,
    "matrix": "full",
    "eigmatrix": "full",
}
# Relative, for each value that a study returns.
TOLERANCES = {"branch": [1e-7] * 6, "diagram": [1e-7] * 6, "orbits": [1e-7, 1e-5]}


@dataclass(frozen=True)
class Case:
    """A study of a model; the study's keys are the settings of peer_study.m."""

    title: str
    model: str
    modes: int
    study: dict


CASES = {
    **{f"a{n}": Case("(a) branch", "cannibalism", n, _BRANCH) for n in (16, 32)},
    **{f"b{n}": Case("(b) Hopf curves", "cannibalism", n, _DIAGRAM) for n in (16, 32)},
    "c8": Case("(c) orbits", "cannibalism", 8, _ORBITS),
    **{f"kernel{n}": Case("(a) with a kernel", "kernel", n, _BRANCH) for n in (16, 32, 64)},
    "plain": Case("(a) for Mackey-Glass", "plain", 1, _BRANCH),
    # For contin's scaling only: the peer would take hours.
    "a160": Case("(a) branch", "cannibalism", 160, _BRANCH),
    "b160": Case("(b) Hopf curves", "cannibalism", 160, _DIAGRAM),
}


def system_of(case):
    if case.model == "plain":
        equation = "0.2*u(t-tau)/(1 + u(t-tau)^10) - 0.1*u"
        return contin.Model({"u": equation}, {"tau": 2}, guess={"u": 1}).truncate(1)
    model = contin.load_model("cannibalism")
    if case.model == "kernel":
        kernel = "integral((1 + 0.1*cos(x - y))/(l*pi)*u(y))"
        equations = {**model.equations, "u": model.equations["u"].replace("mean(u)", kernel)}
        model = contin.Model(equations, model.parameters, length=model.length, guess=model.guess)
    if case.study["verb"] == "orbits":
        model = model.with_parameters(d2=0.34)
    return model.truncate(case.modes)


def branch(system, study):
    def run():
        result = contin.branch(system, tau=study["tau"], step=1 / (study["points"] - 1))
        points = sorted(result.points("hopf"), key=lambda point: point.parameters["tau"])
        values = [(p.parameters["tau"], p.omega[0], p.normal_form["l1"]) for p in points]
        return len(result.values), [value for row in values for value in row]

    return run


def diagram(system, study):
    def run():
        result = contin.diagram(system, tau=study["tau"], d2=study["d2"], step=2 / study["points"])
        (point,) = result.points("double_hopf")
        ratios = sorted(point.normal_form[key] for key in ("theta", "delta"))
        values = [point.parameters["tau"], point.parameters["d2"], *sorted(point.omega), *ratios]
        return sum(len(curve.omega) for curve in result.curves("hopf")), values

    return run


def orbits(system, study):
    (start,) = (
        p for p in contin.branch(system, tau=study["tau"]).points("hopf") if p.modes == (1,)
    )

    def run():
        result = contin.orbits(start, tau=study["tau"], depth=0, step=1 / study["points"])
        found = result.branches[0].orbits
        last = max(found, key=lambda orbit: orbit.parameters["tau"])
        others = sorted(last.multipliers, key=lambda multiplier: abs(multiplier - 1))[1:]
        return len(found), [last.period, max(map(abs, others))]

    return run


STUDIES = {"branch": branch, "diagram": diagram, "orbits": orbits}


def measure(case):
    """The same record as peer_timing.m prints."""
    run = STUDIES[case.study["verb"]](system_of(case), case.study)
    record = {"wall": [], "cpu": []}
    while len(record["wall"]) <= REPEATS and sum(record["wall"]) < SECONDS:
        wall, cpu = time.perf_counter(), time.process_time()
        record["points"], record["values"] = run()
        record["wall"].append(time.perf_counter() - wall)
        record["cpu"].append(time.process_time() - cpu)
        record.setdefault("finished", time.time())
    return record | {"megabytes": peak_bytes() / 1e6}


def peak_bytes():
    """On Linux, getrusage would count the parent process too."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])


if __name__ == "__main__":
    print("result", json.dumps(measure(CASES[sys.argv[1]])))
