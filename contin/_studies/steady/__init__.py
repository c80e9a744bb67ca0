"""Steady states: the verbs ``equilibria`` and ``branch``, and the curves of a diagram."""
