"""A diagram with cycles, as a multiple of the same diagram without normal forms and loops.

    python benchmarks/cycles.py [--repeats N]

Without them, no curve is examined and no loop is located or traced. Each counts with its least time
in this process, on one core. The exit status is 1 if a diagram lacks what its case is there for.
"""

import argparse
import os
import sys
import time
import warnings
from contextlib import ExitStack
from unittest import mock

import scipy.linalg  # noqa: F401  (loaded first, so that its BLAS is held to one thread too)
from compare import machine, table

import contin
from contin._orbits import unexamined

TARGET = 2
LEFT_OUT = {
    "contin._studies.cycles.critical_curve.examined": lambda kind, arm: unexamined(arm),
    "contin._studies.cycles.chart.loop_curve": lambda *given: None,
    "contin._studies.cycles.family.located": lambda step: None,
}
NEURONS = contin.Model(
    {
        "u": "-u + 2.6/(1 + exp(-4*u(t-1))) - q*v(t-1) + e",
        "v": "-v + 1/(1 + exp(-4*u(t-1))) - 0.5",
    },
    {"q": 1.3428, "e": -1.3395},
    guess={"u": 0.27, "v": 0.25},
)
DUFFING = contin.Model(
    {"u": "v", "v": "-0.2*v - u - u^3 + 0.1*u(t-1) + e*cos(w*t)"},
    {"e": 0.45, "w": 1.4},
    forcing={"period": "2*pi/w"},
)
SINES = contin.Model(
    {"u": "laplace(u) + v", "v": "laplace(v) + p*sin(x) + q*v + u^2 + u*v"},
    {"p": 0.26, "q": 2.35},
    length="pi",
    boundary={"u": "dirichlet", "v": "dirichlet"},
    guess={"u": "-0.6*sin(x)", "v": "-0.6*sin(x)"},
)
# For each case: the model, the box, and a type of curve that it has.
CASES = {
    "cannibalism": (
        contin.load_model("cannibalism"),
        {"tau": (7.9, 9.2), "d2": (0.33, 0.42)},
        "torus",
    ),
    "fear": (contin.load_model("fear"), {"k": (1.364, 1.372), "tau": (58.5, 58.8)}, "torus"),
    "two neurons": (NEURONS, {"q": (1.25, 1.45), "e": (-1.36, -1.24)}, "homoclinic"),
    "patterned loops": (SINES, {"p": (0.25, 0.28), "q": (2.25, 2.365)}, "homoclinic"),
    "forced Duffing": (DUFFING, {"e": (0.1, 0.7), "w": (1.1, 1.5)}, "cycle_fold"),
}


def timed(model, box, left_out):
    with ExitStack() as stack:
        for name, nothing in left_out.items():
            stack.enter_context(mock.patch(name, nothing))
        start = time.process_time()
        diagram = contin.diagram(model, box, cycles=True)
        return time.process_time() - start, diagram


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3)
    repeats, rows, right = parser.parse_args().repeats, [], True
    os.environ["CONTIN_CORES"] = "1"
    warnings.simplefilter("ignore", contin.ContinWarning)
    for name, (model, box, type) in CASES.items():
        runs = [timed(model, box, left_out) for left_out in ({}, LEFT_OUT) * repeats]
        whole, plain = (min(seconds for seconds, _ in runs[side::2]) for side in (0, 1))
        ratio = f"{whole / plain:.2f}" + " (missed)" * (whole > TARGET * plain)
        rows.append([name, f"{plain:.1f} s", f"{whole:.1f} s", ratio])
        right &= bool(runs[0][1].curves(type))
    print(machine(1), table(["model", "without", "with", "ratio"], rows), sep="\n\n")
    return int(not right)


if __name__ == "__main__":
    sys.exit(main())
