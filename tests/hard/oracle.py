"""A second calculation that shares nothing with contin: the text evaluated in 60 digits."""

import math
import re

import mpmath as mp
import numpy as np
from scipy.integrate import solve_ivp

_NAMES = ("exp", "cos", "tanh", "cosh", "pi")


class Oracle:
    """For a table of field.toml. With a domain, it knows constant states and their modes."""

    def __init__(self, table, values=None):
        self.fields, self.length = list(table["equations"]), table.get("length")
        self.values, self.lags = table["parameters"] | dict(values or {}), []
        texts = [re.sub(r"(\w+)\(t-(\w+)\)", self._delayed, e) for e in table["equations"].values()]
        text = re.sub(r"laplace\((\w+)\)", r"_curvature[_place['\1']]", ", ".join(texts))
        self._code = compile(f"[{text.replace('^', '**')}]", "model", "eval")
        self._place = {name: place for place, name in enumerate(self.fields)}

    def _delayed(self, match):
        self.lags += [match[2]] * (match[2] not in self.lags)
        return f"_past[{self.lags.index(match[2])}][{self.fields.index(match[1])}]"

    @property
    def delays(self):
        return [self.values[name] for name in self.lags]

    def rates(self, now, past=None, curvature=None, library=mp):
        names = {name: getattr(library, name) for name in _NAMES} | self.values
        names |= dict(zip(self.fields, now, strict=True)) | {"_place": self._place}
        names["_past"] = [now] * len(self.lags) if past is None else past
        return eval(self._code, names | {"_curvature": curvature or [0] * len(now)})

    def matrices(self, state, mode=0):
        """The Jacobians by the present and by each delayed state."""
        count, squared = len(state), (mode * mp.pi / (self.length or 1)) ** 2
        matrices = [mp.zeros(count) for _ in range(1 + len(self.lags))]
        for k, column in np.ndindex(len(matrices), count):
            step = mp.mpf(10) ** -40 * (abs(state[column]) or mp.mpf(10) ** -30)
            history = [list(map(mp.mpc, state)) for _ in matrices]
            history[k][column] += 1j * step
            curvature = [-squared * 1j * step * (not k and j == column) for j in range(count)]
            slopes = self.rates(history[0], history[1:], curvature)
            matrices[k][:, column] = mp.matrix([mp.im(slope) / step for slope in slopes])
        return matrices

    def residual(self, state):
        """The largest rate, relative to the terms that cancel in it."""
        terms = sum(m.apply(abs) for m in self.matrices(state)) * mp.matrix(np.abs(state).tolist())
        rates = self.rates(list(map(mp.mpf, state)))
        return float(max(abs(r) / (t or 1) for r, t in zip(rates, terms, strict=True)))

    def root_near(self, state, guess, mode=0):
        """Of the determinant, by the secant method."""
        pairs = list(zip(self.matrices(state, mode), [0, *self.delays], strict=True))

        def determinant(root):
            terms = (matrix * mp.exp(-root * delay) for matrix, delay in pairs)
            return _determinant(root * mp.eye(len(state)) - sum(terms))

        start = mp.mpc(guess)
        return complex(
            mp.findroot(determinant, (start, start * (1 + 1e-9)), verify=False, tol=1e-40)
        )

    def roots(self, state):
        """All without delays; with them, the rightmost, by Chebyshev collocation."""
        found = []
        for mode in range(40 if self.length else 1):
            matrices = self.matrices(state, mode)
            if any(self.delays):
                found += list(self._collocated([np.array(m.tolist(), float) for m in matrices]))
            else:
                found += map(
                    complex, mp.eig(sum(matrices), right=False) if state[1:].size else sum(matrices)
                )
        return np.array(sorted(found, key=lambda root: -root.real))

    def _collocated(self, matrices, nodes=32):
        basis, count = np.polynomial.chebyshev, len(matrices[0])
        inverse = np.linalg.inv(
            basis.chebvander(x := np.cos(np.linspace(0, np.pi, nodes)), nodes - 1)
        )
        slopes = basis.chebvander(x, nodes - 2) @ basis.chebder(inverse) * 2 / max(self.delays)
        generator = np.kron(slopes, np.eye(count))
        reading = basis.chebvander(
            1 - 2 * np.array([0, *self.delays]) / max(self.delays), nodes - 1
        )
        generator[:count] = sum(map(np.kron, (reading @ inverse)[:, None], matrices))
        return np.linalg.eigvals(generator)

    def flow(self, history, until, sizes):
        """The state at a later time, by the method of steps."""
        pieces, time = [], 0.0

        def past(t):
            return (
                history(t)
                if t <= 0 or not pieces
                else next((p for p in pieces if t <= p.t_max), pieces[-1])(t)
            )

        def rates(t, now):
            return self.rates(now, [past(t - delay) for delay in self.delays], library=math)

        while time < until:
            span = time, min(time + min(self.delays, default=until), until)
            options = {"rtol": 1e-11, "atol": 1e-14 * sizes, "dense_output": True}
            pieces.append(solve_ivp(rates, span, past(time), "LSODA", **options).sol)
            time = span[1]
        return past(until)


def _determinant(matrix):
    """By elimination, since mpmath's own calls a badly scaled matrix singular."""
    rows, product = matrix.tolist(), 1
    for k in range(len(rows)):
        pivot = max(range(k, len(rows)), key=lambda row: abs(rows[row][k]))
        rows[k], rows[pivot] = rows[pivot], rows[k]
        product *= rows[k][k] * (1 if pivot == k else -1)
        for row in rows[k + 1 :] if product else ():
            row[:] = [a - row[k] / rows[k][k] * b for a, b in zip(row, rows[k], strict=True)]
    return product
