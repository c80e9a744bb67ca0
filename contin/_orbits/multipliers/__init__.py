"""Floquet multipliers."""
