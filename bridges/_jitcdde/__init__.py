"""jitcdde: the engine, the export, and models to and from it."""
