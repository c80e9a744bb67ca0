"""Periodic orbits: the verb ``orbits``, and the curves of cycles in a diagram."""
