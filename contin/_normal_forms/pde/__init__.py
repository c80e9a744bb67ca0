"""The second route: explicit formulas for the PDE itself."""
