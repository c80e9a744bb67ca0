"""Special points from good guesses, by a general root finder: no continuation is involved."""

import numpy as np
from scipy.optimize import root

from contin._galerkin import steady_problem
from contin._normal_forms import Critical, normal_form
from contin._spectrum import characteristic


def locate(model, vary, roots, *, modes=None, state=None, exact=False):
    """Problem, z and criticals. ``roots`` has each (block, omega); the model holds the guesses.

    With ``exact`` the guesses are taken as they are.
    """
    system = model.truncate(modes or 3 * max(block for block, _ in roots) + 1)
    if state is None:
        state = np.array([[model.guess.get(field, 0.0) for field in model.fields]])
    problem = steady_problem(system, state, vary)
    start = problem.unknowns(state)
    size, frequencies = len(start), [omega for _, omega in roots if omega]

    def criticals(unknowns):
        free = iter(unknowns[size:].tolist())
        return [Critical(block, next(free) if omega else 0.0) for block, omega in roots]

    def equations(unknowns):
        local = problem.at(unknowns[:size])
        values = list(local.residual)
        for block, omega in criticals(unknowns):
            eigenvalues = np.linalg.eigvals(characteristic(local.block(block), 1j * omega))
            nearest = eigenvalues[np.abs(eigenvalues).argmin()]
            values += [nearest.real, nearest.imag] if omega else [nearest.real]
        return values + [0.0] * (len(unknowns) - len(values))

    unknowns = np.append(start, frequencies)
    if exact:
        return problem, start, criticals(unknowns)
    if np.abs(equations(unknowns)).max() > 1e-14:
        unknowns = root(equations, unknowns, method="lm", tol=1e-15).x
    assert np.abs(equations(unknowns)).max() < 1e-8
    return problem, unknowns[:size], criticals(unknowns)


def form_at(type, model, vary, roots, *, modes=None, state=None, exact=False, **options):
    """The normal form at the point near the model's values."""
    point = locate(model, vary, roots, modes=modes, state=state, exact=exact)
    return normal_form(type, *point, **options)


def assert_routes_agree(form, tolerance=1e-9):
    assert form.pde is not None, form.pde_note
    assert_same(dict(form.pde), dict(form.coefficients), tolerance)


def assert_same(first, second, tolerance):
    """Nested data: equal words, and numbers equal to a relative tolerance."""
    if isinstance(first, dict):
        assert first.keys() == second.keys()
        for key in first:
            assert_same(first[key], second[key], tolerance)
    elif isinstance(first, tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair, tolerance)
    elif isinstance(first, float | complex):
        assert abs(first - second) <= tolerance * abs(first) + 1e-13, (first, second)
    else:
        assert first == second
