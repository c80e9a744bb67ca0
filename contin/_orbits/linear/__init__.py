"""Linear equations about a cycle, and their solvers."""
