"""Forms on modes that are no sums of plane waves: the same jets, with a case for each point."""

import numpy as np

from contin._normal_forms.pde.jets import Jets
from contin._normal_forms.pde.tape import Step
from contin._space import Calculus
from contin._typing import Array


class SampledJets(Jets):
    """Its cases run through the points of a ``calculus``, for one product after another."""

    calculus: Calculus

    def _by_product(self, argument: Array) -> Array:
        jet = self._jet(argument)
        return jet.reshape(len(jet), -1, len(self.calculus.weights))

    def slope(self, step: Step, argument: Array) -> Array:
        slopes = np.zeros_like(jet := self._by_product(argument))
        slopes[1:] = self.calculus.slope(jet[1:], step.detail)  # the state itself is constant
        return slopes.reshape(len(jet), -1)

    def mean(self, step: Step, argument: Array) -> Array:
        jet = self._by_product(argument)
        return np.repeat(jet @ self.calculus.weights, jet.shape[-1], axis=1)
