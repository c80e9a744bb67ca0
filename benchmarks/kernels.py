"""A branch with a kernel in time, as a multiple of the same branch with one discrete delay.

    python benchmarks/kernels.py [--repeats N]

Each counts with its least time in this process, on a model that has been read. The exit status is 1
if a branch has a warning or no Hopf point.
"""

import argparse
import sys
import time

from compare import machine, table

import contin

TARGET = 3
# How a field's past is read, with the mean age tau.
READINGS = {
    "one delay": "{}(t-tau)",
    "gamma, shape 2": "integral(4*s/tau^2*exp(-2*s/tau)*{}(t-s), s, 0, inf)",
    "gamma, shape 2.5": "integral(s^1.5*exp(-2.5*s/tau)*{}(t-s), s, 0, inf)"
    "*(2.5/tau)^2.5/Gamma(2.5)",
    "uniform": "integral({}(t-s), s, tau/2, 3*tau/2)/tau",
}


def logistic(past):
    return contin.Model({"u": f"u*(1 - {past('u')})"}, {"tau": 1})


def tanner(past):
    prey = "0.3*laplace(u) + u*(1 - mean(u)/2) - u*v/(1 + u)"
    predator = f"0.2*laplace(v) + v*(1 - ({past('v')})/({past('u')}))/2"
    return contin.Model({"u": prey, "v": predator}, {"tau": 1}, length="2*pi")


def taxis(past):
    prey = "0.6*laplace(u) + u*(1 - u) - 0.3*u*v/(1 + u)"
    predator = f"0.8*laplace(v) - 12*dx(v*dx({past('u')})) - v/10 + 0.3*u*v/(1 + u)"
    return contin.Model({"u": prey, "v": predator}, {"tau": 1}, length="3*pi")


def timed(model, repeats):
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        branch = contin.branch(model, tau=(0, 5))
        times.append(time.perf_counter() - start)
    return min(times), bool(branch.points("hopf")) and not branch.warnings


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=7)
    repeats, rows, right = parser.parse_args().repeats, [], True
    for make in (logistic, tanner, taxis):
        (unit, *others), sound = zip(
            *(timed(make(text.format), repeats) for text in READINGS.values()), strict=True
        )
        ratios = (f"{own / unit:.1f}" + " (missed)" * (own > TARGET * unit) for own in others)
        rows.append([make.__name__, f"{unit:.3f} s", *ratios])
        right &= all(sound)
    print(machine(1), table(["model", *READINGS], rows), sep="\n\n")
    return int(not right)


if __name__ == "__main__":
    sys.exit(main())
