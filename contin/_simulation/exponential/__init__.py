"""The built-in engine, for stiff truncations."""
