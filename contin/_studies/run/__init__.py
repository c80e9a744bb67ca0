"""All studies of a model file, and the verdicts on its claims."""
