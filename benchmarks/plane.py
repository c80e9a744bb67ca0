"""Simulation on a square: the cost of a step as the modes grow, and py-pde at equal error.

    OPENBLAS_NUM_THREADS=1 python benchmarks/plane.py

The run is the Brusselator beyond its Turing point. Times are CPU seconds, the least of a few
repeats, with all code compiled beforehand. py-pde is left out if it is not installed. The exit
status is 1 if a target is missed.
"""

import importlib.util
import itertools
import sys
import warnings

import numpy as np
from engines import timed

import contin
from contin._simulation import Problem, make_history
from contin._simulation.exponential.stepper import Stepper
from contin._threads import calculating

SIDE, UNTIL = 4 * np.pi, 20.0
MODEL = contin.load_model("square_spots").with_parameters(B=3.2, side=SIDE)
INITIAL = {"u": "2 + cos(x)/5 + cos(x/4)*cos(3*y/4)/5", "v": "1.6 + cos(y)/10"}
MOST_GROWTH, LEAST_LEAD = 25, 10


def step_cost(modes, steps=40):
    """Of steps of one length, beyond the Hopf point too, so that the run never comes to rest."""
    system = MODEL.with_parameters(B=5.5, d2=1).truncate(modes)
    problem = Problem(system, make_history(system, INITIAL, None), 1e3, 1e-7)
    stepper = Stepper(problem, problem.history.states[:, None], step=1 / 32)

    def advance():
        stop = stepper.time + steps / 32
        while stepper.time < stop:
            stepper.stretch(stop, steps)

    advance()
    before = stepper.run.sweeps
    seconds = timed(advance)[0]
    return seconds / steps, (stepper.run.sweeps - before) / (stepper.run.steps - steps)


def run(modes, rtol):
    options = {"initial": INITIAL, "rtol": rtol, "samples": 2, "lyapunov": 0}
    return contin.simulate(MODEL.truncate(modes), UNTIL, engine="exponential", **options)


def at_cells(result, cells):
    line = (np.arange(cells) + 0.5) / cells
    values = result._space.profiles(result.states[-1], (line[:, None] + 1j * line).ravel())
    return values.T.reshape(2, cells, cells)


def peer(cells):
    """Explicit Euler just below its limit of stability, which is py-pde's quickest way here."""
    import pde

    grid = pde.CartesianGrid([[0, SIDE]] * 2, cells)
    start = pde.FieldCollection(
        [pde.ScalarField.from_expression(grid, e) for e in INITIAL.values()]
    )
    texts = {name: text.replace("^", "**") for name, text in MODEL.equations.items()}
    equations = pde.PDE(texts, consts=dict(MODEL.parameters), bc={"derivative": 0})
    step = 0.95 * (SIDE / cells) ** 2 / (4 * MODEL.parameters["d2"])
    stepper = pde.solvers.EulerSolver(equations, backend="numba").make_stepper(start, step)

    def solve():
        state = start.copy()
        stepper(state, 0, UNTIL)
        return state.data

    solve()
    return timed(solve)


def lead(cells):
    reference = at_cells(run(64, 1e-10), cells)

    def error(values):
        return np.abs(values - reference).max() / np.abs(reference).max()

    slow, values = peer(cells)
    print(f"py-pde, {cells} by {cells} cells: error {error(values):.1e} in {slow:.3f} s")
    choices = itertools.product((12, 16, 20, 24, 32), (1e-3, 1e-4, 1e-5))
    choice = next(each for each in choices if error(at_cells(run(*each), cells)) <= error(values))
    fast, result = timed(run, *choice)
    print(f"simulate with {choice}: error {error(at_cells(result, cells)):.1e} in {fast:.3f} s")
    print(f"{slow / fast:.1f} times faster (target {LEAST_LEAD})")
    return slow / fast >= LEAST_LEAD


def main():
    warnings.simplefilter("ignore", contin.ContinWarning)
    with calculating():  # as inside `simulate`
        costs = {modes: step_cost(modes) for modes in (32, 128)}
    for modes, (seconds, sweeps) in costs.items():
        print(f"{modes} by {modes} modes: {1e3 * seconds:.2f} ms and {sweeps:.1f} sweeps a step")
    growth = costs[128][0] / costs[32][0]
    print(f"{growth:.1f} times the cost (target {MOST_GROWTH})")
    ahead = [lead(cells) for cells in (64, 128) if importlib.util.find_spec("pde")]
    return int(growth > MOST_GROWTH or not all(ahead))


if __name__ == "__main__":
    sys.exit(main())
