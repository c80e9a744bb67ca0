"""Where Newton's method starts from: at every scale that the equations have, in any units."""

from itertools import product

import numpy as np

from contin._continuation.search.kinetics import Kinetics
from contin._galerkin import balances
from contin._typing import Array

_SPREADS = (0.3, 0.7, 1.5, 4)  # decades about the typical sizes
_DECADES = 30  # from the typical sizes, at most
_RIDGE = 1e-6  # beside exponents: it keeps a size typical that a balance leaves open
_ALL_FACES = 5  # fields, up to which every face is tried
_ALL_STARTS, _FEWEST = 64, 6  # fields, up to which every start is made; and starts of each kind


def affordable(kinetics: Kinetics, count: int) -> int:
    """How many of so many starts are made, since each costs dense solutions in all the fields."""
    return min(count, max(_FEWEST, int(count * (_ALL_STARTS / kinetics.size) ** 2)))


def magnitudes(kinetics: Kinetics, random: np.random.Generator, count: int) -> Array:
    """Positive states [start, field]: near the typical sizes, the anchor or a balance of terms."""
    sizes, anchor = kinetics.sizes, np.abs(kinetics.anchor)
    centres = np.array([sizes, np.where(anchor > 0, anchor, sizes)])[random.integers(2, size=count)]
    together, apart = random.choice(_SPREADS, (2, count, 1))
    decades = apart * random.normal(size=centres.shape)
    # Many fields are seldom all large or all small by chance.
    decades[1::3] = (decades / 4 + together * random.normal(size=(count, 1)))[1::3]
    centres[2::3] = sizes * _balanced(kinetics, random, len(centres[2::3]))
    decades[2::3] /= 8
    states: Array = centres * 10**decades
    return states


def _balanced(kinetics: Kinetics, random: np.random.Generator, count: int) -> Array:
    """Sizes, over the typical ones, at which two of each equation's terms are equal."""
    steady, fields = kinetics.steady, kinetics.size
    typical = np.log(steady.scales.fields)
    powers, gaps = np.zeros((count, fields, fields)), np.zeros((count, fields, 1))
    sums = balances(steady.dde.program, steady.dde.parameters, None)
    for row, terms in enumerate(sums.equations):
        if (choices := len(terms.logs)) > 1:
            first = random.integers(choices, size=count)
            second = (first + random.integers(1, choices, size=count)) % choices
            logs = terms.at(typical)
            powers[:, row] = terms.powers[first] - terms.powers[second]
            gaps[:, row, 0] = logs[second] - logs[first]
    across = powers.swapaxes(1, 2)
    shifts = np.linalg.solve(across @ powers + _RIDGE * np.eye(fields), across @ gaps)[..., 0]
    factors: Array = np.exp(shifts).clip(10.0**-_DECADES, 10.0**_DECADES)
    return factors


def faces(kinetics: Kinetics, random: np.random.Generator) -> Array:
    """Which fields are present [face, field], on faces of the orthant that nothing leaves."""
    fields = kinetics.size
    if fields <= _ALL_FACES:
        present = np.array(list(product([False, True], repeat=fields)))
    else:
        single = np.eye(fields, dtype=bool)
        some = random.integers(2, size=(16, fields)) > 0
        present = np.vstack([np.zeros(fields, dtype=bool), single, ~single, some])
    values = kinetics.sizes * random.uniform(0.5, 2, fields)
    growing = np.arange(len(present))
    while len(growing):  # a field that the others produce joins them
        produced = ~present[growing] & (np.abs(kinetics.rates(present[growing] * values)[1]) > 0)
        present[growing] |= produced
        growing = growing[produced.any(axis=1)]
    distinct: Array = np.unique(present, axis=0)
    return distinct[~distinct.all(axis=1)]
