"""Simulation on a square: the cost of a step as the modes grow, and py-pde at equal error.

    OPENBLAS_NUM_THREADS=1 python benchmarks/plane.py

The run is the Brusselator beyond its Turing point. Times are CPU seconds, the least of some repeats
in which the two things compared take turns, with all code compiled beforehand. py-pde is left out
if it is not installed. The exit status is 1 if a target is missed.
"""

import importlib.util
import itertools
import sys
import time
import warnings

import numpy as np

import contin
from contin._simulation import Problem, make_history
from contin._simulation.exponential.stepper import Stepper
from contin._threads import calculating

SIDE, UNTIL = 4 * np.pi, 20.0
MODEL = contin.load_model("square_spots").with_parameters(B=3.2, side=SIDE)
INITIAL = {"u": "2 + cos(x)/5 + cos(x/4)*cos(3*y/4)/5", "v": "1.6 + cos(y)/10"}
MOST_GROWTH, LEAST_LEAD = 25, 10
STEPS = 40


def least_times(*functions, rounds=15, seconds=10):
    """Taken in turn, since a shared machine's speed changes from second to second."""
    times = []
    while len(times) < rounds and np.sum(times) < seconds:
        marks = [time.process_time()]
        for function in functions:
            function()
            marks.append(time.process_time())
        times.append(np.diff(marks))
    return np.min(times, axis=0)


def stepping(modes):
    """Steps of one length, beyond the Hopf point too, so that the run never comes to rest."""
    system = MODEL.with_parameters(B=5.5, d2=1).truncate(modes)
    problem = Problem(system, make_history(system, INITIAL, None), 1e3, 1e-7)
    stepper = Stepper(problem, problem.history.states[:, None], step=1 / 32)

    def advance():
        stop = stepper.time + STEPS / 32
        while stepper.time < stop:
            stepper.stretch(stop, STEPS)

    advance()
    return stepper, advance


def growth():
    sizes = (32, 128)
    steppers, functions = zip(*map(stepping, sizes), strict=True)
    with calculating():  # as inside `simulate`
        costs = least_times(*functions) / STEPS
    for modes, seconds, stepper in zip(sizes, costs, steppers, strict=True):
        sweeps = stepper.run.sweeps / stepper.run.steps
        print(f"{modes} by {modes} modes: {1e3 * seconds:.2f} ms and {sweeps:.1f} sweeps a step")
    print(f"{costs[1] / costs[0]:.1f} times the cost (target {MOST_GROWTH})")
    return costs[1] / costs[0] <= MOST_GROWTH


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

    return solve


def lead(cells):
    reference = at_cells(run(64, 1e-10), cells)

    def error(values):
        return np.abs(values - reference).max() / np.abs(reference).max()

    values = (solve := peer(cells))()
    choices = itertools.product((12, 16, 20, 24, 32), (1e-3, 1e-4, 1e-5))
    choice = next(each for each in choices if error(at_cells(run(*each), cells)) <= error(values))
    result = run(*choice)
    slow, fast = least_times(solve, lambda: run(*choice))
    print(f"py-pde, {cells} by {cells} cells: error {error(values):.1e} in {slow:.3f} s")
    print(f"simulate with {choice}: error {error(at_cells(result, cells)):.1e} in {fast:.3f} s")
    print(f"{slow / fast:.1f} times faster (target {LEAST_LEAD})")
    return slow / fast >= LEAST_LEAD


def main():
    warnings.simplefilter("ignore", contin.ContinWarning)
    scales = growth()
    ahead = [lead(cells) for cells in (64, 128) if importlib.util.find_spec("pde")]
    return int(not (scales and all(ahead)))


if __name__ == "__main__":
    sys.exit(main())
