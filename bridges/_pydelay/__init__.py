"""Flunkert's pydelay: the engine, the export, and models from it."""
